import { isUtf8 } from 'node:buffer';
import { pastLimit } from '../../io/limits.js';
import { decodeText, detectEncoding } from '../../io/text.js';
import type { MatchPool } from '../../model/match-pool.js';
import { RuleTable } from '../../model/rule-table.js';
import { SNAPSHOT_LIMITS } from './limits.js';
import { isLineEnd, LineScanner } from './line-scanner.js';
import { parseRuleLine } from './rule-line.js';

export interface RulesFile {
  rules: RuleTable;
  /** By row. */
  labels: Map<number, string>;
}

/** A little short of the usual line, so that a table seldom has to grow. */
const BYTES_PER_LINE = 80;
const [LINE_FEED, CARRIAGE_RETURN] = [10, 13];

export function parseRulesFile(content: Buffer, path: string, matches: MatchPool): RulesFile {
  const bytes =
    detectEncoding(content) === 'utf-8' && isUtf8(content) ? content : Buffer.from(decodeText(content, path));
  const rules = new RuleTable(
    matches,
    Math.min(Math.ceil(bytes.length / BYTES_PER_LINE), SNAPSHOT_LIMITS.rulesOnSwitch),
  );
  const file = { rules, labels: new Map<number, string>() };
  const scanner = new LineScanner(bytes);
  for (let line = 1; scanner.at < bytes.length; line++) {
    const start = scanner.at;
    if (!isLineEnd(scanner.peek()) && !scanner.scanInto(rules)) {
      scanner.at = start;
      while (!isLineEnd(bytes[scanner.at])) scanner.at++;
      addUnusualLine(file, bytes.toString('utf8', start, scanner.at), `${path}, line ${line}`);
    }
    if (rules.length > SNAPSHOT_LIMITS.rulesOnSwitch) throw pastLimit(path, SNAPSHOT_LIMITS.rulesOnSwitch, 'rules');
    if (matches.size > SNAPSHOT_LIMITS.distinctMatches)
      throw pastLimit(path, SNAPSHOT_LIMITS.distinctMatches, 'distinct header matches');
    if (bytes[scanner.at++] === CARRIAGE_RETURN && bytes[scanner.at] === LINE_FEED) scanner.at++;
  }
  return file;
}

function addUnusualLine({ rules, labels }: RulesFile, line: string, place: string): void {
  if (!line.trim()) return;
  const rule = parseRuleLine(line, place);
  const row = rules.add(rule);
  if (rule.label !== undefined) labels.set(row, rule.label);
}
