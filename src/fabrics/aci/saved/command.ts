// The command line above some saved output, as far as it tells what the output holds.

/** A word, with quoted parts that can hold spaces and bars, or one bar. */
const WORD = /(?:"[^"]*"|'[^']*'|[^\s|"'])+|\|/g;
const PASSES_ALL = /^(no-more|more|less|cat|tee|sort|python3?|jq)$/i;

/** The words of a command and of each filter after it. Pagers and redirections are left out. */
export function pipelineOf(command: string): string[][] {
  const stages: string[][] = [[]];
  for (const word of command.match(WORD) ?? []) {
    if (word.startsWith('>')) break;
    if (word === '|') stages.push([]);
    else stages.at(-1)!.push(word.replace(/^(["'])(.*)\1$/, '$2'));
  }
  return stages.filter(([program = ''], place) => place === 0 || !PASSES_ALL.test(program));
}

/** The alternatives that a `grep` keeps every line of. Undefined for any other filter, and for one that drops some. */
export function grepPatterns([program = '', ...words]: readonly string[]): string[] | undefined {
  if (!/^(e?grep|inc?l?u?d?e?)$/i.test(program)) return undefined;
  const flags = words.filter((word) => word.startsWith('-'));
  if (!flags.every((flag) => /^(-[Eeiw]+|--color\S*)$/.test(flag))) return undefined;
  const isExtended = program.toLowerCase() !== 'grep' || flags.some((flag) => /^-\w*E/.test(flag));
  return words
    .filter((word) => !word.startsWith('-'))
    .flatMap((pattern) => (isExtended ? pattern.replace(/^\((.*)\)$/, '$1').split('|') : pattern.split('\\|')))
    .map((pattern) => pattern.trim());
}
