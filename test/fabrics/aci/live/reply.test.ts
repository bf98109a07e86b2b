import fc from 'fast-check';
import { expect, test } from 'vitest';
import { apicError, listing } from '../../../../src/demo/apic/api.js';
import { ApicError } from '../../../../src/fabrics/aci/live/apic-error.js';
import { parseReply } from '../../../../src/fabrics/aci/live/reply.js';
import { Secrets } from '../../../../src/fabrics/aci/live/secrets.js';

const parse = (status, text, headers = {}) => parseReply({ status, headers, text }, 'APIC 1', new Secrets());

function errorOf(status, text, headers = {}) {
  try {
    parse(status, text, headers);
    return undefined;
  } catch (error) {
    return error;
  }
}

test.each([
  [400, 'Unable to process the query, result dataset is too big', 'too-big'],
  [503, 'Unable to process the query, result dataset is too big', 'too-big'],
  [400, 'unknown managed object class fvESg', 'unknown-class'],
  [400, 'Request failed, unresolved class for fvESg', 'unknown-class'],
  [403, 'Token was invalid (Error: Token timeout)', 'session'],
  [401, 'user scout does not have domain access to config Mo', 'forbidden'],
  [200, 'Something else', 'rejected'],
])('HTTP %i with "%s" is %s', (status, text, failure) => {
  expect(errorOf(status, JSON.stringify(apicError(status, text).body)).failure).toBe(failure);
});

test('passes on the wait that a throttled reply asks for', () => {
  expect(errorOf(429, '', { 'retry-after': '2' }).retryAfterMs).toBe(2000);
});

test('a mutated reply is data or an ApicError, and one that is cut off is never data', () => {
  const whole = JSON.stringify(listing([{ fvCtx: { attributes: { dn: 'uni/tn-a/ctx-b' } } }]).body);
  const place = fc.nat(whole.length - 1);
  const mutations = fc.property(place, fc.nat(8), fc.oneof(fc.string(), fc.json()), (at, cut, added) => {
    const error = errorOf(200, whole.slice(0, at) + added + whole.slice(at + cut));
    expect(error === undefined || error instanceof ApicError).toBe(true);
    expect(errorOf(200, whole.slice(0, at)).failure).toBe('garbled');
  });
  fc.assert(mutations, { seed: 3, numRuns: 500 });
});
