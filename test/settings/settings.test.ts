import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadSettings } from '../../src/settings/settings.js';
import { scratchFolder } from '../support/files.js';

const CLEAN = `listen: { port: 8080 }
fabrics:
  dc1:
    channel: C0123ABCD
    allowReinstall: true
    source:
      type: snapshot
      path: ./snapshot
`;

async function load(content: string | Uint8Array) {
  const { baseFolder: _, ...settings } = await loadSettings(
    join(scratchFolder({ 'scout.yaml': content }), 'scout.yaml'),
  );
  return settings;
}

describe('the settings', () => {
  it('are safe by default', async () => {
    expect(await load('fabrics: { dc1: { source: { type: snapshot, path: . } } }')).toMatchObject({
      listen: { host: '127.0.0.1' },
      operators: [],
      fabrics: { dc1: { allowReinstall: false } },
    });
  });

  it('take a watch as a word or as a block, for a source that has logs', async () => {
    const aci = '{ type: aci, urls: apic1, username: scout, passwordEnv: P }';
    const watchOf = async (watch: string, source = aci) =>
      (await load(`fabrics: { dc1: { watch: ${watch}, source: ${source} } }`)).fabrics.dc1!.watch;
    const usual = { interval: 5000, quiet: 3000, longestWait: 30_000, announce: false };
    for (const on of ['true', 'On', '{}']) expect(await watchOf(on)).toEqual(usual);
    for (const off of ['false', 'no', '']) expect(await watchOf(off)).toBeUndefined();
    expect(await watchOf('{ Interval: 1m, announce: yes }')).toEqual({ ...usual, interval: 60_000, announce: true });
    await expect(watchOf('{ intervall: 1m }')).rejects.toThrow(/watch.*intervall/);
    await expect(watchOf('often')).rejects.toThrow(/dc1\.watch: expected true, false/);
    await expect(watchOf('true', '{ type: snapshot, path: . }')).rejects.toThrow('has no logs to follow');
  });

  it.each([
    ['a byte-order mark and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n\r\n')}`],
    ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['UTF-16, big-endian, with no mark', Buffer.from(CLEAN, 'utf16le').swap16()],
    [
      'other letter case',
      CLEAN.replace('type: snapshot', 'Type: Snapshot')
        .replace('allowReinstall', 'allowreinstall')
        .replace('C0123ABCD', 'c0123abcd'),
    ],
    ['values as strings', CLEAN.replace('8080', '"8080"').replace('true', 'yes')],
    ['keys left empty', `operators:\nalerts:\n${CLEAN}    schedule:\n`],
  ])('read the same with %s', async (_, content) => {
    expect(await load(content)).toEqual(await load(CLEAN));
  });

  it.each([
    [CLEAN.replace('allowReinstall', 'allowReinstal'), 'line 5: fabrics.dc1: unknown field "allowReinstal"'],
    [CLEAN.replace('path', 'folder'), 'line 8: fabrics.dc1.source: unknown field "folder"'],
    [CLEAN.replace('type: snapshot', 'type: nexus'), /line 7: fabrics.dc1.source.type: expected one of "snapshot"/],
    [CLEAN.replace('C0123ABCD', '"#netops"'), /line 4: fabrics.dc1.channel: expected the id of a Slack channel/],
    [CLEAN.replace('dc1', 'dc 1'), /fabrics.dc 1: a name is letters/],
    [CLEAN.replace('8080 }', '8080'), /line 2: /],
    [CLEAN.slice(0, CLEAN.indexOf('    source')), /fabrics.dc1.source: is required/],
    [`${CLEAN}    schedule: often\n`, /line 9: fabrics.dc1.schedule: expected a duration/],
    [`${CLEAN}    schedule: "99 * * * *"\n`, /line 9: fabrics.dc1.schedule: expected a duration/],
    [`${CLEAN}    timezone: Mars/Olympus\n`, /line 9: fabrics.dc1.timezone: /],
    [`${CLEAN}    access: { channels: [C0OTHER] }\n`, /line 4: .* not among access.channels/],
    [`${CLEAN}    access:\n      users:\n`, /fabrics.dc1.access.users: expected array/],
    [`${CLEAN}alerts: { routes: [{ labels: {}, fabric: dc2 }] }\n`, /line 9: .* no fabric is named dc2/],
    [`${CLEAN}retention: 0s\n`, /line 9: retention: /],
    [Buffer.from(`# caf\xe9\n${CLEAN}`, 'latin1'), /line 1: not valid UTF-8/],
    [`${CLEAN}#${'x'.repeat(2 ** 20)}`, /larger than the limit of 1 MiB/],
    ['', /scout.yaml.*fabrics/],
  ])('name the place and the cause of mistake %#', async (content, message) => {
    await expect(load(content)).rejects.toThrow(message);
  });
});
