// What the demo page and its server tell each other. The page imports only the types.
import * as z from 'zod';
import { markedOption, type Option } from './slack/block-elements.js';
import type { OpenView, PostedMessage, SharedFile } from './slack/records.js';

export interface Person {
  id: string;
  name: string;
  /** What this role may do. */
  rights: string;
}

export interface FailureState {
  id: string;
  title: string;
  story: string;
  active: boolean;
}

/** All that one user sees. It is sent whole after each change. */
export interface PageState {
  people: readonly Person[];
  /** By Slack id: users and channels. */
  names: Record<string, string>;
  messages: ShownMessage[];
  modals: OpenView[];
  home?: OpenView;
  files: SharedFile[];
  fabric: { name: string; summary: string; standIns: string; canPredict: boolean; failures: FailureState[] };
}

export type ShownMessage = Omit<PostedMessage, 'edits' | 'metadata'> & { edited: boolean };

const control = {
  /** A message's `ts`, or a view's id. */
  surface: z.string(),
  blockId: z.string(),
  actionId: z.string(),
};

export const act = z.discriminatedUnion('type', [
  z.object({ type: z.literal('say'), text: z.string().trim().min(1).max(3000), threadTs: z.string().optional() }),
  z.object({ type: z.literal('click'), ...control }),
  z.object({
    type: z.literal('pick'),
    ...control,
    entry: z.union([z.string(), z.array(z.union([z.string(), markedOption]))]),
  }),
  z.object({ type: z.literal('attach'), ...control, name: z.string(), text: z.string() }),
  z.object({ type: z.literal('suggest'), ...control, query: z.string() }),
  z.object({ type: z.literal('close'), which: z.enum(['one', 'all']) }),
  z.object({ type: z.literal('inject'), failure: z.string() }),
  z.object({ type: z.literal(['submit', 'open-home', 'heal', 'alert', 'predict']) }),
]);
export type Act = z.infer<typeof act>;

export interface PageOutcome {
  /** A line to show for a moment. */
  notice?: string;
  /** The answer to a type-ahead. */
  options?: Option[];
}
