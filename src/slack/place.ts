import * as z from 'zod';

/** Where in Slack something was asked. A modal carries it in its metadata, since its own events name no channel. */
export const place = z.object({ channel: z.string(), threadTs: z.string().optional() });
export type Place = z.output<typeof place>;

/** Who asks, and where. The Home tab is in no place. */
export interface Asker {
  user: string;
  workspace?: string;
  place?: Place;
}
