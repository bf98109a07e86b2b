import { createSocket, type Socket as UdpSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { addressTest, readPrefix } from '../io/prefix.js';
import { messageOf, ScoutError } from '../model/errors.js';
import type { AcceptAlerts } from './alert.js';
import { MAX_LINE_BYTES, syslogFrames } from './syslog-frames.js';
import { readSyslogLine } from './syslog-line.js';

/** Every leaf may hold one, and a few more while it reconnects. */
const MAX_CONNECTIONS = 2000;

export interface SyslogOptions {
  host: string;
  /** For both UDP and TCP. 0 picks a free one. */
  port: number;
  /** The fabric of each address or prefix that may send, such as `{ '10.0.0.0/24': 'dc1' }`. The first that fits counts. */
  senders: Readonly<Record<string, string>>;
  accept: AcceptAlerts;
  /** Told of what was lost, since syslog has no way to ask the sender for it again. */
  onError?(error: unknown): void;
}

export interface SyslogListener {
  port: number;
  close(): Promise<void>;
}

/** Turns the fault lines of listed senders into alerts. Other senders and other lines are ignored. */
export async function listenForSyslog(options: SyslogOptions): Promise<SyslogListener> {
  const { accept, onError = () => undefined } = options;
  const fabricOf = senderLookup(options.senders);
  const take = async (lines: string[], fabric: string): Promise<void> => {
    const alerts = lines.flatMap((line) => readSyslogLine(line.slice(0, MAX_LINE_BYTES), fabric) ?? []);
    if (alerts.length > 0) await accept(alerts).catch(onError);
  };
  const follow = async (socket: Socket, fabric: string): Promise<void> => {
    for await (const lines of syslogFrames(socket)) await take(lines, fabric);
  };

  const { tcp, udp } = await bindBoth(options.host, options.port);
  const connections = new Set<Socket>();
  udp.on('error', onError).on('message', (datagram, { address }) => {
    const fabric = fabricOf(address);
    if (fabric) void take(datagram.toString().split('\n'), fabric);
  });
  tcp.maxConnections = MAX_CONNECTIONS;
  tcp.on('error', onError).on('connection', (socket) => {
    const fabric = fabricOf(socket.remoteAddress ?? '');
    if (!fabric) return void socket.destroy();
    connections.add(socket.setKeepAlive(true));
    void follow(socket, fabric)
      .catch((error) => tcp.listening && onError(error))
      .finally(() => connections.delete(socket));
  });

  return {
    port: udp.address().port,
    async close() {
      const closed = [once(tcp.close(), 'close'), once(udp.close(), 'close')];
      for (const socket of connections) socket.destroy();
      await Promise.all(closed);
    },
  };
}

function senderLookup(senders: SyslogOptions['senders']): (address: string) => string | undefined {
  const ranges = Object.entries(senders).map(([sender, fabric]) => ({ holds: senderTest(sender), fabric }));
  return (address) => ranges.find(({ holds }) => holds(address))?.fabric;
}

function senderTest(sender: string): (address: string) => boolean {
  const prefix = readPrefix(sender.trim());
  if (prefix) return addressTest(prefix);
  throw new ScoutError(
    'bad-input',
    `The syslog sender "${sender}" is not an IP address or a prefix such as 10.0.0.0/24.`,
  );
}

async function bindBoth(host: string, port: number): Promise<{ tcp: Server; udp: UdpSocket }> {
  const tcp = createServer();
  let udp: UdpSocket | undefined;
  try {
    const { address, family } = await lookup(host);
    await once(tcp.listen(port, address), 'listening');
    udp = createSocket(family === 6 ? 'udp6' : 'udp4');
    const bound = once(udp, 'listening');
    udp.bind((tcp.address() as AddressInfo).port, address);
    await bound;
    return { tcp, udp };
  } catch (cause) {
    tcp.close();
    udp?.close();
    throw new ScoutError('unavailable', `Cannot listen for syslog on ${host}:${port}: ${messageOf(cause)}`, { cause });
  }
}
