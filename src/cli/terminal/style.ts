import { styleText } from 'node:util';
import type { Tone } from '../../check/questions/answer-text.js';

const COLOURS = { good: 'green', bad: 'red', unsure: 'yellow', plain: 'reset' } as const;
export const MARKS: Record<Tone, string> = { good: '✓', bad: '✗', unsure: '?', plain: '•' };

/** Names and fault texts come from outside, and must not move the cursor or start a line of their own. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]+/gu, ' ');
}

/** Printable text, styled where the terminal shows it. */
export function paint(style: Tone | 'bold' | 'dim', text: string): string {
  const format = style === 'bold' || style === 'dim' ? style : COLOURS[style];
  const plain = style === 'plain' || !process.stdout.isTTY || !process.stdout.hasColors();
  return plain ? printable(text) : styleText(format, printable(text));
}

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, process.stdout.isTTY ? 2 : undefined));
}
