import { X509Certificate } from 'node:crypto';
import { resolve } from 'node:path';
import { Agent, type Dispatcher, EnvHttpProxyAgent, ProxyAgent } from 'undici';
import { decodeText, MIB, readBytes } from '../../../io/text.js';
import { ScoutError } from '../../../model/errors.js';
import type { FabricContext } from '../../fabric.js';
import { type AciSource, isLoopback } from './settings.js';

const MAX_CA_BYTES = 4 * MIB;
const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;
const DER_SEQUENCE = 0x30;

/** The proxy that the environment names for a controller. Loopback has none, whatever NO_PROXY says. */
export function environmentProxy(origin: string, env: FabricContext['env']): string | undefined {
  const proxy = (env.https_proxy || env.HTTPS_PROXY)?.trim();
  if (!proxy || isLoopback(new URL(origin))) return undefined;
  const url = URL.parse(proxy.includes('://') ? proxy : `http://${proxy}`);
  if (!url) throw new ScoutError('bad-input', 'HTTPS_PROXY is not a URL.');
  return url.href;
}

/** The connections to one controller: whom they trust, and the proxy that they go through. */
export async function openRoute(origin: string, source: AciSource, context: FabricContext): Promise<Dispatcher> {
  const tls = {
    ca: source.caFile === undefined ? undefined : await readCertificates(resolve(context.baseFolder, source.caFile)),
    // People have the certificate of the issuing CA at hand more often than that of the root.
    allowPartialTrustChain: source.caFile !== undefined,
    rejectUnauthorized: !source.insecureSkipVerify,
    timeout: source.connectTimeout,
  };
  // Each request has one deadline of its own, so undici's two are off.
  const direct = { connect: tls, headersTimeout: 0, bodyTimeout: 0 };
  const proxied = { ...direct, requestTls: tls, proxyTls: { timeout: source.connectTimeout } };
  if (source.proxy) {
    const login = source.proxyAuthEnv && Buffer.from(secretIn(source.proxyAuthEnv, context)).toString('base64');
    return new ProxyAgent({ ...proxied, uri: source.proxy, token: login && `Basic ${login}` });
  }
  const httpsProxy = environmentProxy(origin, context.env);
  if (!httpsProxy) return new Agent(direct);
  const noProxy = context.env.no_proxy || context.env.NO_PROXY || '';
  return new EnvHttpProxyAgent({ ...proxied, httpsProxy, httpProxy: '', noProxy });
}

export function secretIn(variable: string, { env }: FabricContext): string {
  const secret = env[variable];
  if (secret) return secret;
  throw new ScoutError('bad-input', `The variable ${variable} is not set. Set it in the environment or in .env.`);
}

/** Reads PEM or DER. Node would skip what it cannot read, and the mistake would look like an untrusted APIC. */
async function readCertificates(path: string): Promise<string[]> {
  const bytes = await readBytes(path, MAX_CA_BYTES);
  const isDer = bytes[0] === DER_SEQUENCE && bytes[1]! > 0x80;
  const blocks = isDer ? [bytes] : decodeText(bytes, path).match(PEM_CERTIFICATE)?.map(tidyPem);
  if (!blocks) throw new ScoutError('bad-input', `${path} holds no certificate. Save the CA's certificate as PEM.`);
  return blocks.map((block, index) => {
    try {
      return new X509Certificate(block).toString();
    } catch {
      throw new ScoutError('bad-input', `${path}: certificate ${index + 1} is damaged. Export it again.`);
    }
  });
}

/** Without the indentation and the blank lines that pasting adds. */
export function tidyPem(text: string): string {
  return text
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean)
    .join('\n');
}
