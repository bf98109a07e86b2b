import { expect, test } from 'vitest';
import { aciSource } from '../../../../src/fabrics/aci/live/settings.js';
import { validate } from '../../../../src/io/validate.js';

const USUAL = { type: 'aci', urls: ['https://apic1.example.com'], username: 'scout', passwordEnv: 'DC1_PASSWORD' };
const parse = (changes) => validate(aciSource, { ...USUAL, ...changes }, 'scout.yaml');

test('verifies certificates and removes no relation unless told to', () => {
  expect(parse({})).toMatchObject({ insecureSkipVerify: false, allowRemoveAndRestore: false });
});

test.each(['apic1.example.com', 'https://APIC1.example.com/', ' https://apic1.example.com:443/#bTenants '])(
  'takes "%s" as the address',
  (urls) => expect(parse({ urls }).urls).toEqual(['https://apic1.example.com']),
);

test('allows plain HTTP on loopback only', () => {
  expect(parse({ urls: ['http://127.0.0.1:8080'] }).urls).toEqual(['http://127.0.0.1:8080']);
  expect(() => parse({ urls: ['http://127.0.0.1.example.com'] })).toThrow('urls[0]: must be https');
});

test.each([
  [{ passwordEnv: undefined }, 'passwordEnv: is required, or else certificateName and keyFile'],
  [{ keyFile: 'scout.key', certificateName: 'scout' }, 'passwordEnv: cannot be used together with a certificate'],
  [{ passwordEnv: undefined, keyFile: 'scout.key' }, 'certificateName: is required with keyFile'],
  [{ passwordEnv: undefined, certificateName: 'scout' }, 'keyFile: is required with certificateName'],
  [{ caFile: 'ca.pem', insecureSkipVerify: 'yes' }, 'insecureSkipVerify: cannot be used together with caFile'],
  [{ proxyAuthEnv: 'PROXY_LOGIN' }, 'proxy: is required with proxyAuthEnv'],
  [{ timeout: '0s' }, 'timeout: expected more than 0s'],
  [{ urls: ['ftp://apic1'] }, 'urls[0]: expected a host name, or an http(s) URL'],
])('refuses %j and names the field', (changes, message) => expect(() => parse(changes)).toThrow(message));

test.each([
  { urls: ['https://scout:s3cret!@apic1'] },
  { proxy: 'http://me:s3cret!@proxy' },
  { passwordEnv: 's3cret!' },
])('refuses the secret in %j without repeating it', (changes) =>
  expect(() => parse(changes)).toThrow(/^(?!.*s3cret).*(password|secret)/),
);
