import type { Environment } from './environment.js';
import type { Settings } from './schema.js';

const SECRET_NAME = /TOKEN|SECRET|PASSWORD/i;
/** A shorter value would also match ordinary words. */
const MIN_SECRET_LENGTH = 6;

/** A last line of defence: masks every known secret in text that is about to be logged, stored or posted. */
export function redactor(settings: Pick<Settings, 'fabrics'>, env: Environment): (text: string) => string {
  const namedInSettings = Object.values(settings.fabrics).flatMap(({ source }) =>
    Object.entries(source).flatMap(([key, name]) => (key.endsWith('Env') ? name : [])),
  );
  const values = Object.entries(env).flatMap(([name, value]) =>
    SECRET_NAME.test(name) || namedInSettings.includes(name) ? value : [],
  );
  const secrets = [...values, URL.parse(env.REDIS_URL ?? '')?.password]
    .filter((value): value is string => value !== undefined && value.length >= MIN_SECRET_LENGTH)
    .flatMap((value) => [value, JSON.stringify(value).slice(1, -1)]);
  return (text) => secrets.reduce((masked, secret) => masked.replaceAll(secret, '[secret]'), text);
}
