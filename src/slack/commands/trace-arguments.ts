import { didYouMean } from '../../check/find-object.js';
import { isTraffic } from '../../check/questions/read-traffic.js';
import { asksForTrace, readTraceWords } from '../../check/questions/trace-words.js';

/** The words of a trace in the order of its parameters, after the fabric if they name one. */
export function traceArguments(typed: readonly string[], fabrics: readonly string[]): string[] {
  const { fabric, words } = withoutFabric(typed, fabrics);
  const { from, to, traffic } = readTraceWords(words);
  if (fabric === undefined && traffic !== '' && !isTraffic(traffic)) {
    // One word too many at the start is refused as an unknown fabric, and not as traffic.
    const [first = '', ...rest] = words;
    const shifted = readTraceWords(rest);
    const isWhole = /\d/.test(shifted.traffic) && isTraffic(shifted.traffic) && shifted.from === rest[0];
    const fits = isWhole || didYouMean(first, fabrics) !== '';
    if (fits && first === from && shifted.from && shifted.to) return [first, shifted.from, shifted.to, shifted.traffic];
  }
  return [fabric, from, to, traffic || undefined].filter((word) => word !== undefined);
}

/** Whether words ask for a trace without the command's name, as "why can't web reach db" does. */
export function isTraceSentence(typed: readonly string[], fabrics: readonly string[]): boolean {
  const [first = '', ...rest] = typed;
  const isMistyped = didYouMean(first, ['trace']) !== '' && asksForTrace(rest);
  if (/^(trace|help|predict)$/i.test(first) || isMistyped) return false;
  return asksForTrace(withoutFabric(/^(check|explain)$/i.test(first) ? rest : typed, fabrics).words);
}

/** A fabric comes first, after "in" or "on", or last where both ends are there without it. */
function withoutFabric(typed: readonly string[], fabrics: readonly string[]): { fabric?: string; words: string[] } {
  const named = (word: string): string | undefined => {
    const bare = word.replace(/[?!.,:]$/, '');
    return fabrics.find((name) => name === word) ?? fabrics.find((name) => name.toLowerCase() === bare.toLowerCase());
  };
  const at = typed.findIndex(
    (word, place) =>
      named(word) !== undefined &&
      (place === 0 ||
        /^(in|on|at|check|explain)$/i.test(typed[place - 1]!) ||
        (place === typed.length - 1 && readTraceWords(typed.slice(0, -1)).to !== undefined)),
  );
  return at < 0 ? { words: [...typed] } : { fabric: named(typed[at]!), words: typed.toSpliced(at, 1) };
}
