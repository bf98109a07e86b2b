import { onTestFinished, vi } from 'vitest';
import { apicError, listing } from '../../src/demo/apic/api.js';
import { shopFabric } from '../../src/demo/apic/fabric.js';
import { type ApicMisbehaviour, ApicServer, bytesOf } from '../../src/demo/apic/server.js';
import { aciSource } from '../../src/fabrics/aci/live/settings.js';
import { makeServerCertificate } from './apic-certificates.js';
import { fabricContext } from './context.js';
import { scratchFolder } from './files.js';

let certificate: ReturnType<typeof makeServerCertificate> | undefined;

/** An APIC stand-in that stops with the current test. Several can share a fabric, as a cluster does. */
export async function startApic(fabric = shopFabric()) {
  certificate ??= makeServerCertificate();
  const apic = await new ApicServer(fabric, await certificate).start();
  onTestFinished(() => apic.stop());
  return apic;
}

/** What it takes to reach a stand-in: a folder with `ca.pem` and `scout.yaml` (fabric `dc1`), and both parsed. */
export async function accessTo(apic: ApicServer, settings: object = {}, fabricSettings: object = {}) {
  const login = { username: 'scout', passwordEnv: 'DC1_PASSWORD' };
  // No time limit runs out by itself, however busy the machine is.
  const waits = { connectTimeout: '5m', timeout: '5m', settleTime: '10ms' };
  const block = { type: 'aci', urls: [apic.url], ...login, caFile: 'ca.pem', ...waits, ...settings };
  const folder = scratchFolder({
    'ca.pem': (await certificate!).ca,
    'scout.yaml': { fabrics: { dc1: { ...fabricSettings, source: block } } },
  });
  const env = { DC1_PASSWORD: apic.account.password };
  const context = fabricContext({ name: 'dc1', baseFolder: folder, env, now: () => apic.account.now() });
  return { folder, env, block, source: aciSource.parse(block), context };
}

/** Never answers. */
export const hang: ApicMisbehaviour = () => undefined;

/** Takes time limits off the clock for the current test. The result ends the latest one, or the latest of `ms`. */
export function controlTimeLimits() {
  const limits: { ms: number; end: AbortController }[] = [];
  const spy = vi.spyOn(AbortSignal, 'timeout').mockImplementation((ms) => {
    limits.push({ ms, end: new AbortController() });
    return limits.at(-1)!.end.signal;
  });
  onTestFinished(() => spy.mockRestore());
  return (ms?: number) => limits.findLast((limit) => ms === undefined || limit.ms === ms)?.end.abort();
}

/** Never answers, and spares the test the wait for the time-out. For a client that sends one request at a time. */
export function timeOut(): ApicMisbehaviour {
  const endLimit = controlTimeLimits();
  return () => void endLimit();
}

/** The other ways in which a real APIC is known to go wrong. */
export const misbehaviours = {
  reset: ({ response }) => void response.destroy(),
  cutOff: ({ response, usual }) => {
    const bytes = bytesOf(usual().body);
    response.writeHead(200, { 'content-length': bytes.length });
    response.write(bytes.subarray(0, bytes.length >> 1), () => response.destroy());
    return undefined;
  },
  halfJson: ({ usual }) => ({ status: 200, body: bytesOf(usual().body).subarray(0, 30) }),
  htmlError: () => ({ status: 503, body: '<html><body><h1>503 Service Unavailable</h1></body></html>' }),
  htmlAsSuccess: () => ({ status: 200, body: '<!doctype html><title>Log in</title>' }),
  throttled: () => ({ status: 429, body: '' }),
  resolveTimeout: () => apicError(503, 'Unable to deliver the message, Resolve timeout'),
  errorAsSuccess: () => apicError(200, 'Unable to deliver the message, Resolve timeout', '503'),
  emptyButCounted: () => listing([], 7),
  lastObjectLost: ({ usual }) => {
    const { imdata, totalCount } = usual().body as { imdata: object[]; totalCount: string };
    return listing(imdata.slice(0, -1), Number(totalCount));
  },
  tokenExpired: () => apicError(403, 'Token was invalid (Error: Token timeout)'),
  tooBig: () => apicError(400, 'Unable to process the query, result dataset is too big'),
  unknownClass: () => apicError(400, 'Request failed, unresolved class for the query'),
  seesNothing: () => listing([]),
} satisfies Record<string, ApicMisbehaviour>;
