import * as z from 'zod';

/** One Slack message, whether or not it exists yet. Whatever is sent to the same `key` edits that message. */
export const destination = z.object({
  key: z.string(),
  channel: z.string(),
  threadTs: z.string().optional(),
  /** Who asked, if a person did. */
  user: z.string().optional(),
  /** The command's response URL, encrypted: the way to answer in a channel that the bot is not in. */
  sealedUrl: z.string().optional(),
  /** The asker's modal: the last place to answer in, while it is open. */
  viewId: z.string().optional(),
  /** Set when the answer goes on the asker's Home tab: where they belong, which decides what the tab shows. */
  home: z.object({ memberOf: z.array(z.string()), isOutsider: z.boolean() }).optional(),
});

export type Destination = z.output<typeof destination>;
