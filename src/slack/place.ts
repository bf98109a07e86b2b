import * as z from 'zod';

/**
 * Where in Slack something was asked. A modal carries it in its metadata, since its own events name no channel and
 * bring no response URL.
 */
export const place = z.object({
  channel: z.string(),
  threadTs: z.string().optional(),
  sealedUrl: z.string().optional(),
});
export type Place = z.output<typeof place>;

/** Where a person belongs, which in a shared channel need not be where Scout is installed. */
export interface Membership {
  /** The ids of their workspace and their organization, as far as Slack tells them. */
  memberOf: string[];
  /** Not of the workspace or organization that installed Scout. */
  isOutsider: boolean;
}

/** Who asks, and where. The Home tab is in no place. */
export interface Asker extends Membership {
  user: string;
  place?: Place;
}
