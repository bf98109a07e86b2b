import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { generate } from 'selfsigned';

const EC = { keyType: 'ec', algorithm: 'sha256' } as const;

/** A new CA, and a server certificate from it for `address`. Nothing is stored, so no key is ever committed. */
export async function makeServerCertificate(address = '127.0.0.1') {
  const ca = await generate([{ name: 'commonName', value: `Stand-in CA ${randomUUID()}` }], {
    ...EC,
    extensions: [
      { name: 'basicConstraints', cA: true },
      { name: 'keyUsage', keyCertSign: true },
    ],
  });
  const server = await generate([{ name: 'commonName', value: 'apic' }], {
    ...EC,
    ca: { key: ca.private, cert: ca.cert },
    extensions: [{ name: 'subjectAltName', altNames: [{ type: 7, ip: address }] }],
  });
  return { ca: ca.cert, cert: server.cert, key: server.private };
}

/** The key pair of a user who signs requests, as PEM. */
export function makeUserKey() {
  return generateKeyPairSync('rsa', {
    modulusLength: 2048,
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  });
}
