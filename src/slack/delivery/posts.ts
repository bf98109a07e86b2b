// What Redis remembers of each message.
import * as z from 'zod';
import { openIncidentOf } from '../../incidents/record-check.js';
import type { RecordKind } from '../../store/records.js';
import type { Bot } from '../bot.js';
import type { Place } from '../place.js';

const posted = z.object({
  /** Where the message is, once it exists. */
  at: z.object({ channel: z.string(), ts: z.string() }).optional(),
  stage: z.int().default(0),
  /** Of what it shows. */
  digest: z.string().optional(),
  /** Written before a post, so that a retry knows to look for it first. */
  triedAt: z.number().optional(),
  /** How often Slack has failed to make the edit that is due. */
  failedEdits: z.int().optional(),
  /** The channel refused, and the asker alone has been shown the final content. */
  whispered: z.boolean().optional(),
  /** The same for content that was not final. */
  milestone: z.string().optional(),
  /** Of a picture. */
  fileId: z.string().optional(),
});

export type Posted = z.output<typeof posted>;
export type Position = NonNullable<Posted['at']>;
export const POST: RecordKind<Posted> = { name: 'post', format: 1, schema: posted };

/** Where to report what is begun outside any channel: the fabric's channel, in its open incident's thread. */
export async function reportingPlace({ settings, incidents, store }: Bot, fabric: string): Promise<Place | undefined> {
  const channel = settings.fabrics[fabric]?.channel;
  if (channel === undefined) return undefined;
  const incident = openIncidentOf(await incidents.view(fabric));
  const message = incident?.messages.find(({ to }) => to.channel === channel);
  return { channel, threadTs: message && (await store.records(POST).get(message.to.key))?.at?.ts };
}
