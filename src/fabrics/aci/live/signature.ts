import { createPrivateKey, type KeyObject, sign } from 'node:crypto';
import { MIB, readText } from '../../../io/text.js';
import { ScoutError } from '../../../model/errors.js';
import { ApicError } from './apic-error.js';
import type { Authenticator } from './authenticator.js';
import { tidyPem } from './route.js';

/** Signs each request with the key of a user's certificate. There is no login, and so no login throttle. */
export async function signWith(keyFile: string, username: string, certificateName: string): Promise<Authenticator> {
  const key = await readKey(keyFile);
  return {
    async cookieFor(_controller, { method, path, body = '' }) {
      return [
        `APIC-Request-Signature=${sign('sha256', Buffer.from(method + path + body), key).toString('base64')}`,
        'APIC-Certificate-Algorithm=v1.0',
        // The APIC wants this very word, not a fingerprint.
        'APIC-Certificate-Fingerprint=fingerprint',
        `APIC-Certificate-DN=uni/userext/user-${username}/usercert-${certificateName}`,
      ].join('; ');
    },
    onRefusal(error, { request }) {
      // A write follows reads that were signed alike, so what it lacks is a right.
      if (request.method === 'POST') throw error;
      throw new ApicError('signature', `the request's signature was refused: ${error.message}`);
    },
  };
}

async function readKey(path: string): Promise<KeyObject> {
  const pem = tidyPem(await readText(path, MIB));
  if (/BEGIN ENCRYPTED|^Proc-Type:.*ENCRYPTED/m.test(pem)) {
    throw new ScoutError('bad-input', `${path} has a passphrase. Remove it with: openssl pkey -in OLD -out NEW`);
  }
  let key: KeyObject;
  try {
    key = createPrivateKey(pem);
  } catch {
    throw new ScoutError('bad-input', `${path} holds no private key in PEM form.`);
  }
  if (key.asymmetricKeyType === 'rsa') return key;
  throw new ScoutError('bad-input', `${path} is not an RSA key, and the APIC accepts no other.`);
}
