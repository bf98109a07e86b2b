import { ANY, type RuleKey } from '../../../model/rule.js';
import { TupleIndex } from '../../../model/tuple-index.js';
import type { TagDirectory } from '../compile/tag-directory.js';
import { DEFAULT_ROUTE_TAG } from '../tags.js';
import type { RuleList } from './rule-list.js';
import type { ZoningRule } from './zoning-rule.js';

/** The VRFs and the pairs of tags that a leaf lists rules for, whatever those rules match. */
export class ListedKeys {
  private scopes?: Set<number>;
  private pairs?: TupleIndex;
  private listed?: ZoningRule[];

  /** Nothing is indexed until it is asked for, since a leaf that holds all its rules raises no question. */
  constructor(
    private readonly list: RuleList,
    private readonly tags: TagDirectory,
  ) {}

  hasScope(scope: number): boolean {
    this.scopes ??= this.list.scopes();
    return this.scopes.has(scope);
  }

  hasPair(key: RuleKey): boolean {
    if (!this.pairs) {
      this.pairs = new TupleIndex();
      for (let row = 0; row < this.list.length; row++) {
        const rule = this.list.at(row);
        if (!rule.implicit) this.pairs.intern(...this.pairOf(rule));
      }
    }
    return this.pairs.find(...this.pairOf(key)) >= 0;
  }

  /** Whether a contract's rule lets anything pass at `key`, or redirects it. ANY in `key` stands for every tag. */
  passesAt(key: RuleKey, onlyRedirects = false): boolean {
    const fits = (field: 'src' | 'dst', rule: ZoningRule): boolean => key[field] === ANY || key[field] === rule[field];
    this.listed ??= this.list.all();
    return this.listed.some(
      (rule) =>
        rule.scope === key.scope &&
        !rule.implicit &&
        (onlyRedirects ? rule.action === 'redirect' : rule.action !== 'deny') &&
        fits('src', rule) &&
        fits('dst', rule),
    );
  }

  /** The same for both directions, also where the default route has one tag as a source and another as a destination. */
  private pairOf({ scope, src, dst }: RuleKey): [scope: number, low: number, high: number] {
    const source = src === this.tags.vrfOf(scope)?.tag ? DEFAULT_ROUTE_TAG : src;
    return [scope, Math.min(source, dst), Math.max(source, dst)];
  }
}
