// The whole product in a browser: page, stand-in, Bolt, queue, worker and the APIC stand-in.
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { startDemo } from '../../src/demo/demo.js';
import { OvnDemoFabric } from '../../src/demo/ovn-fabric.js';
import { SwitchTracer } from '../../src/simulation/ovn/switch-trace.js';
import { threeTierCloud } from '../../src/simulation/ovn/three-tier.js';
import { findProgram } from '../support/needs.js';
import { hasOvn } from '../support/ovn.js';
import { launchBrowser, openPage } from './browser.js';

const program = findProgram('chromium');

// Each check reads 50,000 rules, and a reinstall makes several.
describe.skipIf(!program)('the demo', { timeout: 150_000 }, () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser(program);
  });
  afterAll(() => browser.close());

  async function start(options = {}) {
    const demo = await startDemo({ port: 0, ...options });
    const ui = await openPage(browser, demo.url);
    ui.page.setDefaultTimeout(90_000);
    onTestFinished(async () => {
      await ui.page.close();
      await demo.close();
      expect(ui.complaints).toEqual([]);
    });
    return ui;
  }

  it('answers /scout check, before and after a failure', async () => {
    const { type, inject, channel } = await start();
    await type('/scout check');
    await channel.getByText('policy is deployed correctly').waitFor();
    await inject('TCAM overflow');
    await type('/scout check');
    const answer = await channel.getByRole('article').filter({ hasText: 'Root cause' }).innerText();
    for (const fact of ['6 rules missing', 'TCAM full on leaf102', 'and shop/tcp-705']) expect(answer).toContain(fact);
  });

  it('goes from an alert to a suspect to its rule, and shows the same message resolved after healing', async () => {
    const { inject, button, channel, thread, modal } = await start();
    await inject('Unresponsive switch');
    await button('Fire an alert').click();
    await button('Details', channel).first().click();
    await modal.getByText('Hit ratio').waitFor();
    await button('Rule', modal).first().click();
    await modal.getByRole('heading', { name: 'Missing rule' }).waitFor();
    expect(await modal.innerText()).toMatch(/From\s+shop\/eu\/app\s+To\s+shop\/eu\/db\s+Traffic\s+tcp\/70[23]/);
    await button('Close all', modal).click();

    await channel.getByRole('link', { name: /^\d+ repl/ }).click();
    const picture = thread.getByRole('img', { name: /^Risk graph of dc1/ });
    expect(await picture.evaluate((image) => image.decode().then(() => image.naturalWidth))).toBeGreaterThan(0);

    await button('Heal').click();
    await button('Check again', channel).click();
    await channel.getByRole('article').first().getByText('resolved after').waitFor();
  });

  it('offers a trace of a stale permit, and not its removal, which an APIC cannot do', async () => {
    const { inject, type, button, channel, thread } = await start();
    await inject('Stale permit');
    await type('/scout check');
    await button('Trace it', channel).click();
    expect(await button('Remove extra rules').count()).toBe(0);
    await channel.getByRole('link', { name: /^\d+ repl/ }).click();
    await thread.getByText('tcp/5432 allowed, against the policy').waitFor();
  });

  it('tells first of a bypassed firewall, and traces the hops around it', async () => {
    const { inject, type, channel } = await start();
    await inject('Firewall bypassed');
    await type('/scout check');
    await channel.getByText('dc1: traffic goes around shop/fw-1').waitFor();
    await type('/scout trace web cards');
    const trace = await channel.getByRole('article').filter({ hasText: 'Between shop/eu/web' }).innerText();
    expect(trace).toContain('leaf101 lets it go around shop/fw-1');
    expect(trace).not.toContain('other switch');
  });

  it('reinstalls lost rules once a second operator approves, and not for the viewer', async () => {
    const { inject, type, button, channel, thread, page } = await start();
    await inject('Agent crash');
    await type('/scout check');
    await button(/^Viewer/).click();
    await button('Reinstall missing rules', channel).click();
    await page.getByText('Only an operator').waitFor();
    await button(/^On-call operator/).click();
    await button('Reinstall missing rules', channel).click();
    await button('Ask for approval').click();
    await button(/^Second operator/).click();
    await channel.getByRole('link', { name: /^\d+ repl.*new$/ }).click();
    await button('Review and approve', thread).click();
    await button('Approve and apply').click();
    await thread.getByText('Checked again').waitFor();
    expect(await thread.innerText()).toContain('both missing rules are back');
  });

  it.skipIf(!hasOvn)('goes from an alert, through the buttons, to restored flows on real OVN', async () => {
    const create = vi.spyOn(OvnDemoFabric, 'create');
    const { inject, button, channel, thread, modal } = await start({ ovn: true });
    const { lab } = await create.mock.results[0]!.value;
    const tracer = await SwitchTracer.open(lab);
    onTestFinished(() => tracer.close());
    const [, other, port] = threeTierCloud().ports;
    const header = `tcp,nw_src=${other.ip4},nw_dst=${port.ip4},nw_ttl=64,tcp_dst=5432`;
    const passes = () => tracer.passes({ port, other, header, direction: 'to-lport', state: 'new' });

    await inject('Lost flows');
    await button('Fire an alert').click();
    await channel.getByText('Flows out of step with ovn-controller on hv3').waitFor();
    await button('Reinstall missing rules', channel).click();
    await modal.getByText('flows that others have added go').waitFor();
    await button('Ask for approval').click();
    await button(/^Second operator/).click();
    await channel.getByRole('link', { name: /^\d+ repl.*new$/ }).click();
    await button('Review and approve', thread).click();
    expect(await passes()).toBe(false);
    await button('Approve and apply').click();
    await thread.getByText('Checked again').waitFor();
    expect(await thread.innerText()).toContain('both missing rules are back');
    expect(await passes()).toBe(true);
  });
});
