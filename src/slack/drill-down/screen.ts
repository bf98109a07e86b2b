import type { Button } from '@slack/types';
import * as z from 'zod';
import { ACTION, variant } from '../action-ids.js';
import { button } from '../blocks.js';

const SCREEN_TYPES = ['overview', 'suspect', 'pairs', 'switches', 'switch', 'object', 'rule', 'gaps'] as const;

/** One page of the drill-down: `index` is a place in one of the report's lists. */
export interface Screen {
  type: (typeof SCREEN_TYPES)[number];
  index: number;
  page: number;
}

export const screenShape: z.ZodType<Screen> = z.object({
  type: z.enum(SCREEN_TYPES),
  index: z.int().nonnegative(),
  page: z.int().nonnegative(),
});

/** Where a click leads. A button in a message names the check; in the modal, its metadata does. */
export const move = z.object({ to: z.union([screenShape, z.literal('back')]), checkId: z.string().max(64).optional() });

export function screen(type: Screen['type'], index = 0, page = 0): Screen {
  return { type, index, page };
}

export function goButton(label: string, to: Screen | 'back', checkId?: string): Button {
  const name = to === 'back' ? to : `${to.type}-${to.index}-${to.page}`;
  return button(label, variant(ACTION.open, name), { to, checkId });
}
