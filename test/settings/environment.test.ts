import { describe, expect, it } from 'vitest';
import { loadEnvironment } from '../../src/settings/environment.js';
import { starterVariables } from '../../src/settings/starter.js';
import { scratchFolder } from '../support/files.js';

const load = (text: string) => loadEnvironment(scratchFolder({ '.env': text }));

describe('.env', () => {
  it.each([
    ['DC1=pa#ss', 'pa#ss'],
    ['DC1=#pass##', '#pass##'],
    ['DC1=pa#ss # for dc1', 'pa#ss'],
    ["DC1='pa #ss$word' # it's for dc1", 'pa #ss$word'],
    ['DC1="pa#ss"', 'pa#ss'],
    ['export DC1 = pass', 'pass'],
    ['A=1\n  \nDC1=pass', 'pass'],
    ['A=1\n  # a comment\nDC1=pass', 'pass'],
    ['## a heading\nDC1=pass', 'pass'],
    ['a stray line\nDC1=pass', 'pass'],
    ['DC1=pass\n  # DC1=old', 'pass'],
    ['DC1=pass\n#DC1=old', 'pass'],
  ])('reads %j', async (text, value) => expect((await load(`${text}\n`)).DC1).toBe(value));

  it('drops the space around a token, but not around a password', async () => {
    expect(await load('SCOUT_ALERT_TOKEN="abc\\n"\nDC1_PASSWORD="abc "\n')).toMatchObject({
      SCOUT_ALERT_TOKEN: 'abc',
      DC1_PASSWORD: 'abc ',
    });
  });

  it('starts out with single quotes, and with nothing set', async () => {
    const starter = starterVariables(undefined);
    expect(starter).toContain("SLACK_BOT_TOKEN=''");
    expect(await load(starter)).toEqual(await load(''));
  });
});
