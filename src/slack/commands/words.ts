import { unescaped } from '../markup.js';

const MAX_LENGTH = 2000;

/** The words of a command as the person typed them, before Slack and their keyboard improved them. */
export function splitWords(text: string): string[] {
  const unlinked = text
    .slice(0, MAX_LENGTH)
    .replace(/<@[^<>]*>/g, ' ')
    .replace(/<[^<>|]*\|([^<>]*)>/g, '$1')
    .replace(/<(?:https?:\/\/|mailto:|tel:)([^<>]*)>/g, '$1');
  const typed = unescaped(unlinked)
    .replace(/[“”„«»]/g, '"')
    .replace(/[‘’]/g, "'")
    .replace(/[\u200b-\u200d\ufeff]/g, '')
    .replace(/—/g, '--')
    .replace(/[‐‑–]/g, '-')
    .trim();
  const words = [...unwrap(typed).matchAll(/"([^"]*)"|'([^']*)'|`([^`]*)`|\S+/g)];
  return words.map(([word, ...quoted]) => quoted.find((inner) => inner !== undefined) ?? unwrap(word)).filter(Boolean);
}

/** Takes off bold, italic, strike-through or code marks that enclose all of `text`. */
function unwrap(text: string): string {
  const [, mark = '', inner = ''] = /^([*_~`])(.+)\1$/s.exec(text) ?? [];
  const enclosesAll = inner !== '' && !inner.includes(`${mark} `);
  return enclosesAll ? unwrap(inner) : text;
}

/** Makes one word of the last two when the first of them is a `prefix`, as in "filter web" or "leaf 101". */
export function glue(words: readonly string[], prefix: RegExp): string[] {
  return prefix.test(words.at(-2) ?? '') ? [...words.slice(0, -2), words.slice(-2).join(' ')] : [...words];
}
