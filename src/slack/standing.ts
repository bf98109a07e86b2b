// How some fabrics stand, for status and the Home tab.
import type { FabricView } from '../incidents/record-check.js';
import { present } from './blocks.js';
import type { Bot } from './bot.js';
import { CHANNEL_REFUSAL, type ChannelRefusal, channelsOf } from './delivery/refusals.js';

export function viewsOf({ incidents }: Bot, fabrics: readonly string[]): Promise<FabricView[]> {
  return Promise.all(fabrics.map((fabric) => incidents.view(fabric)));
}

/** Of the channels that the fabrics post in, those that refused the latest post. */
export async function refusalsOf({ settings, store }: Bot, fabrics: readonly string[]): Promise<ChannelRefusal[]> {
  const channels = new Set(fabrics.flatMap((fabric) => channelsOf(settings, fabric)));
  return present(await Promise.all([...channels].map((channel) => store.records(CHANNEL_REFUSAL).get(channel))));
}
