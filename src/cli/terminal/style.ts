import { styleText } from 'node:util';
import type { Tone } from '../../check/questions/answer-text.js';
import { printable, printableJson } from '../../model/words.js';

const COLOURS = { good: 'green', bad: 'red', unsure: 'yellow', plain: 'reset' } as const;
export const TONE_SIGNS: Record<Tone, string> = { good: '✓', bad: '✗', unsure: '?', plain: '•' };

/** Printable text, styled where the terminal shows it. */
export function paint(style: Tone | 'bold' | 'dim', text: string): string {
  const format = style === 'bold' || style === 'dim' ? style : COLOURS[style];
  const plain = style === 'plain' || !process.stdout.isTTY || !process.stdout.hasColors();
  return plain ? printable(text) : styleText(format, printable(text));
}

export function printJson(value: unknown): void {
  console.log(printableJson(JSON.stringify(value, null, process.stdout.isTTY ? 2 : undefined)));
}
