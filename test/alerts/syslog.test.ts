import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from 'node:net';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { listenForSyslog } from '../../src/alerts/syslog.js';
import { syslogFrames } from '../../src/alerts/syslog-frames.js';
import { readSyslogLine } from '../../src/alerts/syslog-line.js';

const DN = 'sys/actrl/dbgStatsReport/fault-F3545';
const fault = ({ header = '<187>Mar  1 11:41:00 apic1', life = 'raised', severity = 'major', dn } = {}) =>
  `${header} %LOG_LOCAL7-3-SYSTEM_MSG [F3545][${life}][actrl-resource-unavailable][${severity}]` +
  `[${dn ?? `topology/pod-1/node-102/${DN}`}] Rules failed – no room`;
const read = (parts) => readSyslogLine(fault(parts), 'dc1');

describe('a syslog line', () => {
  it('becomes an alert labelled with fabric, code, node and severity', () => {
    expect(read()).toMatchObject({
      source: 'syslog',
      status: 'firing',
      title: 'F3545: Rules failed – no room',
      labels: { fabric: 'dc1', code: 'F3545', node: '102', severity: 'major' },
    });
  });

  it.each([
    ['soaking', 'major', 'firing'],
    ['raised-clearing', 'major', 'resolved'],
    ['retaining', 'cleared', 'resolved'],
  ])('keeps its key when %s', (life, severity, status) => {
    expect(read({ life, severity })).toMatchObject({ key: read().key, status });
  });

  it.each([
    '<187>Mar  1 11:41:00 dc1-leaf102',
    '<187>2026 Mar  1 11:41:00 leaf-102.example.com:',
    '<187>1 2026-03-01T11:41:00.123+00:00 leaf102 - - - -',
  ])("is the APIC's alert again when the leaf sends it as %s", (header) => {
    expect(read({ header, dn: DN })).toEqual(read());
  });

  it('tells leaves apart whose names hold no node id', () => {
    const [east, west] = ['east', 'west'].map((host) => read({ header: `<187>Mar  1 11:41:00 ${host}`, dn: DN }));
    expect(east.key).not.toBe(west.key);
    expect(east.labels.node).toBeUndefined();
  });

  it('finds the text and the tenant past brackets inside the DN', () => {
    const alert = read({ dn: 'uni/epp/fv-[uni/tn-shop/ap-a/epg-web]/node-101/stpathatt-[eth1/4]/fault-F3545' });
    expect(alert).toMatchObject({ title: read().title, labels: { node: '101', tenant: 'shop' } });
  });

  it.each(['', 'login ok', '%LOG_-6-SYSTEM_MSG [E4204936][transition][info][sys/x] Port up'])(
    'is ignored: "%s"',
    (line) => {
      expect(readSyslogLine(line, 'dc1')).toBeUndefined();
    },
  );

  it('never leaves its fabric, however it is damaged', () => {
    const clean = fault();
    const property = fc.property(fc.nat(clean.length), fc.nat(40), fc.string({ unit: 'binary' }), (at, cut, insert) => {
      const alert = readSyslogLine(clean.slice(0, at) + insert + clean.slice(at + cut), 'dc1');
      if (at > clean.indexOf('topology')) expect(alert.labels).toMatchObject({ fabric: 'dc1', code: 'F3545' });
      else expect(alert?.labels.fabric ?? 'dc1').toBe('dc1');
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});

it('finds the same lines in a stream of either framing, wherever it is cut', async () => {
  const line = fault();
  const stream = Buffer.from(`${line}\r\n${Buffer.byteLength(line)} ${line}${line}\0${line}`);
  for (let cut = 0; cut < stream.length; cut++) {
    const alerts = [];
    for await (const lines of syslogFrames([stream.subarray(0, cut), stream.subarray(cut)])) {
      alerts.push(...lines.map((one) => readSyslogLine(one, 'dc1')));
    }
    expect(alerts).toEqual(Array(4).fill(read()));
  }
});

describe('the listener', () => {
  async function start(options) {
    const [accepted, errors] = [[], []];
    const listener = await listenForSyslog({
      host: '127.0.0.1',
      port: 0,
      senders: { '127.0.0.1': 'dc1' },
      accept: async (alerts) => void accepted.push(...alerts),
      onError: (error) => errors.push(error.message),
      ...options,
    });
    onTestFinished(listener.close);
    const byUdp = (text) => {
      const socket = createSocket('udp4');
      socket.send(text, listener.port, '127.0.0.1', () => socket.close());
      return once(socket, 'close');
    };
    const byTcp = (text) =>
      new Promise((done) => connect(listener.port, '127.0.0.1').on('error', done).on('close', done).end(text).resume());
    return { accepted, errors, byUdp, byTcp, port: listener.port };
  }

  it('takes faults over UDP and TCP, for the fabric of their sender', async () => {
    const { accepted, byUdp, byTcp } = await start({ senders: { '192.0.2.1': 'other', '127.0.0.0/8': 'dc1' } });
    await byUdp(fault());
    await byTcp(`login ok\n${fault()}\n`);
    await expect.poll(() => accepted, { timeout: 10_000 }).toEqual([read(), read()]);
  });

  it('ignores a sender that is not listed', async () => {
    const { accepted, byUdp, byTcp } = await start({ senders: { '192.0.2.1': 'dc1' } });
    await byUdp(fault());
    await byTcp(`${fault()}\n`);
    expect(accepted).toEqual([]);
  });

  it('tells of an endless line and of alerts that could not be queued, and goes on', async () => {
    const { errors, byUdp, byTcp } = await start({ accept: () => Promise.reject(new Error('Redis is down')) });
    await byTcp('x'.repeat(20_000));
    await byUdp(fault());
    await expect
      .poll(() => errors, { timeout: 10_000 })
      .toEqual(['A line is longer than 16384 bytes.', 'Redis is down']);
  });

  it('names a sender that is no address, and a port that is taken', async () => {
    await expect(start({ senders: { 'apic1/8': 'dc1' } })).rejects.toThrow('"apic1/8" is not an IP address');
    const { port } = await start();
    await expect(start({ port })).rejects.toThrow(`Cannot listen for syslog on 127.0.0.1:${port}`);
  });
});
