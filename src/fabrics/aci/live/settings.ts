import * as z from 'zod';
import { duration, fields, flag, identifier, integer, word } from '../../../io/forgiving.js';

const MAX_WAIT_MS = 600_000;

/** Whether traffic to this URL stays on the machine. */
export function isLoopback({ hostname }: URL): boolean {
  return hostname === 'localhost' || hostname === '[::1]' || /^127(\.\d+){3}$/.test(hostname);
}

/** A host name or a URL, reduced to its origin. Messages never repeat it, because it could hold a password. */
function origin(defaultScheme: string, problemOf: (url: URL) => string | undefined): z.ZodType<string> {
  return identifier.transform((text, context) => {
    const url = URL.parse(text.includes('://') ? text : `${defaultScheme}://${text}`);
    if (!url || !/^https?:$/.test(url.protocol)) context.addIssue('expected a host name, or an http(s) URL');
    else if (url.username || url.password) context.addIssue('must not hold a user name or a password');
    else {
      const problem = problemOf(url);
      if (problem === undefined) return url.origin;
      context.addIssue(problem);
    }
    return z.NEVER;
  });
}

const apicUrl = origin('https', (url) =>
  url.protocol === 'http:' && !isLoopback(url) ? 'must be https, or the login would travel in the clear' : undefined,
);

const variableName = identifier.refine(
  (name) => /^[a-z_]\w*$/i.test(name),
  'expected the name of an environment variable, such as DC1_PASSWORD, and not the secret itself',
);

const timeLimit = duration.refine((ms) => ms > 0 && ms <= MAX_WAIT_MS, 'expected more than 0s and at most 10m');

/** The `source:` block of a live ACI fabric. Durations come out as milliseconds. */
export const aciSource = fields({
  type: word(['aci']),
  /** The controllers of one cluster, in the order in which to try them. */
  urls: z.preprocess((urls) => (typeof urls === 'string' ? [urls] : urls), z.array(apicUrl).min(1).max(9)),
  username: identifier,
  passwordEnv: variableName.optional(),
  loginDomain: identifier.optional(),
  /** With `keyFile`, in place of a password: the name of the user's certificate on the APIC. */
  certificateName: identifier.optional(),
  keyFile: identifier.optional(),
  caFile: identifier.optional(),
  insecureSkipVerify: flag.default(false),
  /** Left out, HTTPS_PROXY and NO_PROXY decide. */
  proxy: origin('http', () => undefined).optional(),
  /** Names the variable that holds `user:password` for `proxy`. */
  proxyAuthEnv: variableName.optional(),
  connectTimeout: timeLimit.default(5000),
  /** For one request, from sending it to the end of its reply. */
  timeout: timeLimit.default(30_000),
  pageSize: integer(1, 100_000).default(10_000),
  /** Requests under way at once, counted across all workers. */
  concurrency: integer(1, 64).default(6),
  /** How long a change may take to reach the leaves. */
  settleTime: duration.refine((ms) => ms <= MAX_WAIT_MS, 'expected at most 10m').default(3000),
  /** Lets a reinstall remove and restore a contract relation, which interrupts working traffic. */
  allowRemoveAndRestore: flag.default(false),
}).superRefine((source, context) => {
  const refuse = (field: string, message: string): void => context.addIssue({ code: 'custom', path: [field], message });
  const signs = source.certificateName !== undefined || source.keyFile !== undefined;
  if (!signs && !source.passwordEnv) refuse('passwordEnv', 'is required, or else certificateName and keyFile');
  if (signs && source.passwordEnv) refuse('passwordEnv', 'cannot be used together with a certificate');
  if (signs && !source.certificateName) refuse('certificateName', 'is required with keyFile');
  if (signs && !source.keyFile) refuse('keyFile', 'is required with certificateName');
  if (signs && source.loginDomain) refuse('loginDomain', 'is for passwords: only a local user can have a certificate');
  if (source.caFile && source.insecureSkipVerify) refuse('insecureSkipVerify', 'cannot be used together with caFile');
  if (source.proxyAuthEnv && !source.proxy) refuse('proxy', 'is required with proxyAuthEnv');
});

export type AciSource = z.output<typeof aciSource>;
