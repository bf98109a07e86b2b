import { decodeText } from '../../io/text.js';
import type { MatchPool } from '../../model/match-pool.js';
import { RuleTable } from '../../model/rule-table.js';
import { parseRuleLine } from './rule-line.js';

export interface RulesFile {
  rules: RuleTable;
  /** By row. */
  labels: Map<number, string>;
}

export class RulesReader {
  constructor(private readonly matches: MatchPool) {}

  read(bytes: Buffer, path: string): RulesFile {
    const file = { rules: new RuleTable(this.matches), labels: new Map<number, string>() };
    for (const [index, line] of decodeText(bytes, path).split('\n').entries()) {
      if (!line.trim()) continue;
      const rule = parseRuleLine(line, `${path}, line ${index + 1}`);
      const row = file.rules.add(rule);
      if (rule.label !== undefined) file.labels.set(row, rule.label);
    }
    return file;
  }
}
