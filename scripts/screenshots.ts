// Takes the pictures of docs/images in the demo.
import { startDemo } from '../src/demo/demo.js';
import { launchBrowser, openPage } from '../test/demo/browser.js';
import { findProgram } from '../test/support/needs.js';

const program = findProgram('chromium');
if (!program) throw new Error('The screenshots need chromium on the PATH.');

const demo = await startDemo({ port: 0 });
const browser = await launchBrowser(program);
try {
  const { page, button, channel, thread, modal, home, type, inject } = await openPage(browser, demo.url);
  // After a check the APIC rests, so the next alert can take a while.
  page.setDefaultTimeout(120_000);

  async function save(name: string, height: number, part = page.locator('body')): Promise<void> {
    await page.setViewportSize({ width: name === 'thread' ? 700 : 1060, height });
    await page.mouse.move(0, 0);
    await page.evaluate(async () => {
      for (const clutter of document.querySelectorAll('.notice, #welcome')) clutter.remove();
      document.querySelector('dialog').style.borderRadius = '0';
      await Promise.all([...document.images].map((image) => image.decode()));
    });
    await part.screenshot({ path: `docs/images/${name}.png` });
    console.log(`Wrote docs/images/${name}.png`);
  }

  async function heal(): Promise<void> {
    await button('Heal').click();
    await button('Check again', channel).last().click();
    await button('Check again', channel).waitFor({ state: 'detached' });
  }

  const replies = channel
    .getByRole('article')
    .last()
    .getByRole('link', { name: /^\d+ repl/ });

  await inject('TCAM overflow');
  await type('app cannot reach db on tcp/703, but the controller shows the contract.');
  await button('Fire an alert').click();
  await replies.waitFor();
  await save('answer', 780);

  await button('Details', channel).first().click();
  await modal.getByText('Hit ratio').waitFor();
  await save('suspect', 1100, modal);
  await button('Close all').click();

  await button('Acknowledge').click();
  await channel.getByText('Acknowledged by').waitFor();
  await page.getByRole('link', { name: "Scout's Home tab" }).click();
  await home.getByText('Open incidents').waitFor();
  await save('home', 780);
  await page.getByRole('link', { name: 'net-incidents' }).click();
  await heal();

  await inject('Agent crash');
  await button('Fire an alert').click();
  await channel.getByText('agent crashed on').waitFor();
  await button('Reinstall missing rules').last().click();
  await button('Ask for approval').waitFor();
  await save('reinstall', 1100, modal);
  await button('Close all').click();
  await heal();

  await inject('Too many missing rules');
  await button('Fire an alert').click();
  await channel.getByText('57,600 rules missing').waitFor();
  await replies.click();
  await thread.getByRole('img', { name: /^Risk graph/ }).waitFor();
  await save('thread', 800);
} finally {
  await browser.close();
  await demo.close();
}
