import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { resolve } from 'node:path';
import { type ConnectionOptions, createSecureContext } from 'node:tls';
import type { RedisOptions } from 'ioredis';
import { MIB, readText } from '../io/text.js';
import { messageOf, ScoutError } from '../model/errors.js';
import type { Environment } from '../settings/environment.js';

const SENTINEL_PORT = 26379;
const SENTINEL_PATIENCE_MS = 2000;
const SENTINEL_URL = /^(rediss?)\+sentinel:\/\/(.*@)?([^/@]+)\/([^/?#]+)(\/\d*)?$/i;
const TLS_FILES = { ca: 'REDIS_CA_FILE', cert: 'REDIS_CERT_FILE', key: 'REDIS_KEY_FILE' } as const;

/** All that it takes to reach Redis, as plain data that can be handed to a thread. */
export interface RedisAddress {
  url: string;
  /** As PEM. */
  tls?: { ca?: string; cert?: string; key?: string };
  sentinelPassword?: string;
}

/** Undefined without REDIS_URL. Files are relative to `baseFolder`. */
export async function readRedisAddress(env: Environment, baseFolder: string): Promise<RedisAddress | undefined> {
  const { REDIS_URL: url, REDIS_SENTINEL_PASSWORD: sentinelPassword } = env;
  if (url === undefined) return undefined;
  const tls: RedisAddress['tls'] = {};
  for (const [part, variable] of Object.entries(TLS_FILES)) {
    const path = env[variable];
    if (path === undefined) continue;
    if (!/^rediss/i.test(url)) refuse(`${variable} is set, but REDIS_URL has no TLS. Start it with rediss://.`);
    if (path.includes('-----BEGIN')) refuse(`${variable} must be the path of a file, not its content.`);
    tls[part as keyof typeof TLS_FILES] = await readText(resolve(baseFolder, path), MIB).catch((error) =>
      refuse(`${variable}: ${messageOf(error)}`),
    );
  }
  checkPem(tls);
  const address = { url, tls, sentinelPassword };
  redisOptions(address);
  return address;
}

/** The address as ioredis takes it: a URL, which may hold options of its own, and those that a URL cannot hold. */
export function redisOptions({ url, tls: files, sentinelPassword }: RedisAddress): [url: string, RedisOptions] {
  const [, scheme, login = '', hosts, name, db = ''] = SENTINEL_URL.exec(url) ?? [];
  if (hosts === undefined || name === undefined) {
    const { protocol, hostname } = checkUrl(url);
    return [url, protocol === 'rediss:' ? { tls: { ...files, ...serverName(hostname) } } : {}];
  }
  const sentinels = hosts.split(',').map((host) => {
    const { hostname, port } = checkUrl(`redis://${host}`);
    return { host: hostname.replace(/^\[|\]$/g, ''), port: Number(port || SENTINEL_PORT) };
  });
  const tls = scheme!.toLowerCase() === 'rediss' && { ...files };
  return [
    checkUrl(`redis://${login}sentinel${db}`).href,
    {
      sentinels,
      name,
      sentinelPassword,
      sentinelCommandTimeout: SENTINEL_PATIENCE_MS,
      sentinelRetryStrategy: (attempt) => Math.min(attempt * 100, 2000),
      // The old primary takes writes for some seconds more, and they are lost. This leaves it as soon as Sentinel tells.
      failoverDetector: true,
      ...(tls && { tls, sentinelTLS: tls, enableTLSForSentinelMode: true }),
    },
  ];
}

/** No message quotes the URL, which may hold a password in a place where no mask would look. */
function checkUrl(text: string): URL {
  const url = URL.parse(text);
  if (url && /^rediss?:$/.test(url.protocol) && /^\/?\d*$/.test(url.pathname) && !url.hash && isEscaped(url))
    return url;
  return refuse(
    'REDIS_URL must look like redis://host:6379, rediss://user:password@host:6379/0 or ' +
      'redis+sentinel://:password@host1:26379,host2:26379/name. In a password, write # / ? % as %23 %2F %3F %25.',
  );
}

function isEscaped({ username, password }: URL): boolean {
  try {
    decodeURIComponent(username + password);
    return true;
  } catch {
    return false;
  }
}

/** Node sends the name only when told to, and hosts that serve many from one address need it. */
function serverName(hostname: string): ConnectionOptions {
  return hostname === '' || hostname.startsWith('[') || isIP(hostname) ? {} : { servername: hostname };
}

function checkPem({ ca, cert, key }: NonNullable<RedisAddress['tls']>): void {
  if ((cert === undefined) !== (key === undefined)) refuse('Set both REDIS_CERT_FILE and REDIS_KEY_FILE, or neither.');
  try {
    if (ca !== undefined) new X509Certificate(ca);
  } catch {
    refuse('REDIS_CA_FILE holds no certificate in PEM form.');
  }
  try {
    if (cert !== undefined) createSecureContext({ cert, key });
  } catch (error) {
    refuse(`REDIS_CERT_FILE and REDIS_KEY_FILE are not a certificate and its key in PEM form: ${messageOf(error)}`);
  }
}

function refuse(message: string): never {
  throw new ScoutError('bad-input', message);
}
