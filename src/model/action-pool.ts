import { ACTIONS, type Rule, SERVICE_ACTIONS } from './rule.js';
import { hashOf } from './tuple-index.js';

/** What a rule does to a packet. */
export type PacketAction = Pick<Rule, 'action' | 'target'>;

/** Gives each outcome the number that tables store: first those of ACTIONS, then each redirect and copy. */
export class ActionPool {
  private readonly outcomes: PacketAction[] = ACTIONS.map((action) => ({ action }));
  private readonly strengths: number[] = ACTIONS.map((_, code) => code);
  private readonly codes = new Map<string, number>();

  get hasServices(): boolean {
    return this.codes.size > 0;
  }

  intern({ action, target = '' }: PacketAction): number {
    if (action !== 'copy' && action !== 'redirect') return ACTIONS.indexOf(action);
    const key = `${action} ${target}`;
    let code = this.codes.get(key);
    if (code === undefined) {
      code = this.outcomes.push({ action, target }) - 1;
      this.codes.set(key, code);
      // Between two targets the name decides, so that the order is the same in every pool.
      const hash = [...target].reduce((sum, sign) => hashOf(sum, sign.codePointAt(0)!, 0), 1) >>> 0;
      this.strengths.push((1 + SERVICE_ACTIONS.indexOf(action) + hash / 2 ** 32) / (1 + SERVICE_ACTIONS.length));
    }
    return code;
  }

  get(code: number): PacketAction {
    return this.outcomes[code]!;
  }

  /** Decides between rules of equal priority. Those of redirects and copies lie between a permit's and a deny's. */
  strengthOf(code: number): number {
    return this.strengths[code]!;
  }
}
