import { chromium } from 'playwright-core';

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

export function launchBrowser(executablePath: string) {
  return chromium.launch({ executablePath, args: QUIET });
}

/** Opens the demo page. `complaints` gathers script errors, and any request that the page makes of another origin. */
export async function openPage(browser, url: string, options = {}) {
  const page = await browser.newPage({
    viewport: { width: 1360, height: 860 },
    locale: 'en-GB',
    timezoneId: 'UTC',
    ...options,
  });
  const complaints = [];
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  page.on('request', (request) => request.url().startsWith(url) || complaints.push(request.url()));
  await page.goto(url);
  await page.getByRole('button', { name: 'On-call operator', includeHidden: true }).waitFor({ state: 'attached' });

  const button = (name, within = page) => within.getByRole('button', { name, exact: typeof name === 'string' });
  return {
    page,
    complaints,
    button,
    channel: page.getByRole('log', { name: 'Messages' }),
    thread: page.getByRole('log', { name: 'Replies' }),
    modal: page.getByRole('dialog'),
    home: page.getByRole('region', { name: 'Home tab' }),
    async type(text, where = /^Message/) {
      await page.getByRole('textbox', { name: where }).fill(text);
      await page.getByRole('textbox', { name: where }).press('Enter');
    },
    async inject(failure) {
      await button(new RegExp(`^${failure}`)).click();
      await page.getByText(`${failure} injected`).waitFor();
    },
  };
}
