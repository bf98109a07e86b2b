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
});

export type Destination = z.output<typeof destination>;
