import { messageOf } from '../model/errors.js';

/** Why Redis is of no use now, in words that name no address, and how to mend that. */
export interface Trouble {
  reason: string;
  mend: string;
}

/** Words that Redis starts an error with, also where a script's error quotes it. */
const REPLICA = /\b(READONLY|MASTERDOWN)\b/;
const LOADING = /\bLOADING\b/;

export const CLUSTER: Trouble = {
  reason: 'Redis is a cluster, which Scout does not support',
  mend: 'Point REDIS_URL at a single Redis or at Sentinel.',
};

/** What Redis answers. */
const REFUSALS: readonly [RegExp, Trouble][] = [
  [
    /\bOOM command\b/,
    {
      reason: 'Redis is full',
      mend: "Raise its maxmemory. A shorter `retention` in Scout's settings keeps less from then on.",
    },
  ],
  [
    REPLICA,
    {
      reason: 'Redis is a replica, and takes no writes',
      mend: 'After a failover this passes by itself. Otherwise point REDIS_URL at the primary or at Sentinel.',
    },
  ],
  [LOADING, { reason: 'Redis is still loading its data', mend: 'Try again in a moment.' }],
  [
    /\bMISCONF\b/,
    { reason: 'Redis cannot save to its disk, and takes no writes', mend: 'Free space there; its log says more.' },
  ],
  [
    /\bNOREPLICAS\b/,
    {
      reason: 'Redis has too few replicas to take writes',
      mend: 'Bring a replica back, or lower min-replicas-to-write.',
    },
  ],
  [/\b(CROSSSLOT|CLUSTERDOWN|MOVED \d+)\b|in cluster mode/, CLUSTER],
  [
    /\bNOPERM\b|user executing the script/,
    {
      reason: "Scout's Redis user lacks a right",
      mend: '`scout doctor` names it, and docs/operations.md has the ACL line.',
    },
  ],
  [
    /\bNOAUTH\b/,
    {
      reason: 'Redis asks for a password',
      mend: "Write REDIS_URL as redis://:password@host:6379. Sentinel's own goes in REDIS_SENTINEL_PASSWORD.",
    },
  ],
  [
    /\bWRONGPASS\b|invalid password/,
    { reason: 'Redis refuses the user or password', mend: 'Correct them in REDIS_URL, or in REDIS_SENTINEL_PASSWORD.' },
  ],
  [/\bDENIED Redis/, { reason: 'Redis is in protected mode', mend: 'Give it a password, and put that in REDIS_URL.' }],
  [
    /DB index is out of range/,
    { reason: 'Redis has no database of that number', mend: 'Correct the end of REDIS_URL.' },
  ],
  [/max number of clients/, { reason: 'Redis has too many clients', mend: 'Raise its maxclients.' }],
  [
    /unknown command .eval/i,
    {
      reason: 'This server runs no scripts, as is the case with a Sentinel',
      mend: 'For Sentinel, write REDIS_URL as redis+sentinel://host:26379/name. Otherwise allow EVAL.',
    },
  ],
];

/** What goes wrong on the way there. */
const FAILURES: readonly [RegExp, Trouble][] = [
  [
    /self.signed|unable to (verify|get)/,
    { reason: "Redis's certificate is not trusted", mend: 'Set REDIS_CA_FILE to the certificate of its CA.' },
  ],
  [
    /does not match certificate/,
    { reason: "Redis's certificate is for another name", mend: 'Use a name from the certificate in REDIS_URL.' },
  ],
  [/certificate has expired/, { reason: "Redis's certificate has expired", mend: 'Renew it.' }],
  [
    /certificate required|alert (bad certificate|unknown ca)/,
    { reason: 'Redis asks for a client certificate that it trusts', mend: 'Set REDIS_CERT_FILE and REDIS_KEY_FILE.' },
  ],
  [
    /ECONNRESET|EPIPE|wrong version number/,
    {
      reason: 'Redis ends the connection',
      mend: 'Start REDIS_URL with rediss:// exactly if Redis has TLS. It may also want REDIS_CERT_FILE and REDIS_KEY_FILE.',
    },
  ],
  [/ENOTFOUND|EAI_AGAIN/, { reason: "Redis's host name is unknown", mend: 'Correct it in REDIS_URL.' }],
];

/** Redis's refusal in an error of any origin, if there is one. */
export function refusalIn(error: unknown): Trouble | undefined {
  // A transaction's own error says only that an earlier command failed.
  const { previousErrors = [] } = (error ?? {}) as { previousErrors?: unknown[] };
  const text = [...previousErrors, error].map(messageOf).join('\n');
  return REFUSALS.find(([pattern]) => pattern.test(text))?.[1];
}

/** For an error that is known to come from the connection to Redis. */
export function troubleOf(error: unknown): Trouble {
  return (
    refusalIn(error) ??
    FAILURES.find(([pattern]) => pattern.test(messageOf(error)))?.[1] ?? {
      reason: 'Redis does not answer',
      mend: 'Check that it runs, the address in REDIS_URL, and that this starts with rediss:// exactly if Redis has TLS.',
    }
  );
}

export function describeTrouble({ reason, mend }: Trouble): string {
  return `${reason}. ${mend}`;
}

/** Whether a new connection may find a server that takes what this one refused. */
export function callsForReconnection({ message }: Error): boolean {
  return REPLICA.test(message) || LOADING.test(message);
}
