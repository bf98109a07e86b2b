import { ApicError, type ApicFailure } from './apic-error.js';

export const READ_RIGHTS = 'Give the account the role admin with read privilege in the security domain "all".';
const APIC_HEALTH = 'Check the health of the APIC cluster. If it is only slow, raise timeout or lower concurrency.';

const ADVICE: Partial<Record<ApicFailure, string>> = {
  unreachable: 'Check urls, and that this machine can reach the APIC on that port. It may need the setting proxy.',
  redirected: "Put the APIC's own address in urls.",
  certificate:
    "Set caFile to the certificate of the CA that issued the APIC's, and use a name in urls that the APIC's lists.",
  login: 'Check username and the password in passwordEnv. A RADIUS, TACACS+ or LDAP user also needs loginDomain.',
  signature: 'Check that the local user has a certificate named certificateName, and that keyFile is its key.',
  session: READ_RIGHTS,
  forbidden: READ_RIGHTS,
  oversized: 'Lower pageSize.',
};

/** What an operator can do about a failed read. */
export function adviceOn(error: unknown): string {
  return (error instanceof ApicError && ADVICE[error.failure]) || APIC_HEALTH;
}
