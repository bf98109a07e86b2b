import { unescape as percentDecode } from 'node:querystring';
import type { Environment } from './environment.js';
import type { Settings } from './schema.js';

const SECRET_NAME = /TOKEN|SECRET|PASSWORD/i;
/** A shorter value would also match ordinary words. */
const MIN_SECRET_LENGTH = 6;
/** Not by parsing, since a password with a stray `/` or `#` is what makes a URL fail. */
const PASSWORDS_IN_URL = [/^(?:[^/]*\/\/)?[^:]*:(?!\/\/)(.+)@/s, /[?&]\w*password=([^&]+)/i];

/** A last line of defence: masks every known secret in text that is about to be printed, logged, stored or posted. */
export function redactor(settings: Pick<Settings, 'fabrics'>, env: Environment): (text: string) => string {
  const namedInSettings = Object.values(settings.fabrics).flatMap(({ source }) =>
    Object.entries(source).flatMap(([key, name]) => (key.endsWith('Env') ? name : [])),
  );
  const values = Object.entries(env).flatMap(([name, value = '']) => {
    if (SECRET_NAME.test(name) || namedInSettings.includes(name)) return value;
    return /URL|PROXY/i.test(name) ? PASSWORDS_IN_URL.flatMap((form) => form.exec(value)?.[1] ?? []) : [];
  });
  // The longest first, so that a secret which holds another is masked whole.
  const secrets = [...new Set(values.flatMap(formsOf))]
    .filter(({ length }) => length >= MIN_SECRET_LENGTH)
    .sort((x, y) => y.length - x.length);
  return (text) => secrets.reduce((masked, secret) => masked.replaceAll(secret, '[secret]'), text);
}

/** The ways in which a library may quote a secret: as it is, line by line, or escaped for JSON or a URL. */
function formsOf(secret: string): string[] {
  const plain = [secret, percentDecode(secret), secret.replace(/\p{Cc}+/gu, ' '), ...secret.split(/\p{Cc}+/u)];
  return plain.flatMap((form) => [
    form,
    JSON.stringify(form).slice(1, -1),
    encodeURIComponent(Buffer.from(form).toString()),
  ]);
}
