import type * as z from 'zod';
import type { Checker } from '../checker.js';
import type { AnswerText } from './answer-text.js';

/** One word of a command. */
export interface Parameter {
  name: string;
  label: string;
  /** What its picker offers; otherwise it is typed. */
  offers?: 'epg' | 'object';
  optional?: boolean;
  /** With it, a picker that opens for another parameter also asks for an optional one. */
  example?: string;
}

/** Traffic that some switches treat against the policy. */
export interface DifferingTraffic {
  from: string;
  to: string;
  traffic: string;
  switches: string[];
}

/** Something to ask about a fabric. Listed in `QUESTIONS`, it is a command in Slack and on the command line. */
export interface Question<Asked extends { type: string } = { type: string }, Answer = unknown> {
  name: Asked['type'];
  summary: string;
  parameters?: readonly Parameter[];
  /** Of what was asked, as a job carries it. */
  schema: z.ZodType<Asked>;
  /** Takes a word for each parameter. Throws a ScoutError for one that makes no sense. */
  read(words: readonly (string | undefined)[]): Asked;
  /** Shown until the answer is there. */
  progress(asked: Asked, fabric: string): string;
  /** What `--json` prints. */
  answer(checker: Checker, asked: Asked): Promise<Answer>;
  text(answer: Answer): AnswerText;
  /** With it, the answer in Slack leads on to the cause. */
  differing?(answer: Answer): DifferingTraffic[];
}
