// Between a permit and a redirect of one priority, the more specific entry wins, and then the redirect.

import type { HeaderMatch } from '../../../model/header.js';
import { append } from '../../../model/lists.js';
import type { RuleKey } from '../../../model/rule.js';
import { keyText } from '../../../model/rule.js';
import { overlap } from '../../overlap.js';
import type { PriorityStep } from '../priorities.js';

/** The policy's redirects, which are compiled before its other rules. */
export class Redirects {
  private readonly headers = new Map<string, HeaderMatch[]>();

  add(key: RuleKey, header: HeaderMatch): void {
    append(this.headers, keyText(key), header);
  }

  /** The step of a contract's permit or deny. A deny beats even the permits that beat a redirect. */
  stepOf(key: RuleKey, header: HeaderMatch, action: string): PriorityStep {
    const redirects = this.headers.size > 0 ? this.headers.get(keyText(key)) : undefined;
    if (!redirects || (action !== 'permit' && action !== 'deny')) return 'contract';
    const met = redirects.filter((other) => overlap({ ...key, header }, { ...key, header: other }));
    const wins = met.length > 0 && met.every((other) => specificityOf(header) > specificityOf(other));
    return wins || action === 'deny' ? 'overriding' : 'contract';
  }
}

function specificityOf({ tcpFlags, srcPort, dstPort, protocol, fragment }: HeaderMatch): number {
  return [fragment, protocol, srcPort, dstPort, srcPort && dstPort, tcpFlags].findLastIndex(Boolean);
}
