import { BlockList, isIP } from 'node:net';
import type { Collection } from '../../fabrics/fabric.js';
import { ScoutError } from '../../model/errors.js';
import type { PolicyObject } from '../../model/policy.js';
import { listOf } from '../../model/words.js';
import { findObject } from '../find-object.js';

/** An EPG by its name, or by the address of one of its endpoints; the longest prefix wins. */
export async function findEpg(collection: Collection, text: string): Promise<PolicyObject> {
  const { objects } = collection.policy;
  const epgs = objects.filter(({ kind }) => kind === 'epg');
  if (!isIP(text) || epgs.some(({ name }) => name === text)) return findObject(epgs, text, 'EPG');

  const endpoints = (await collection.endpoints?.()) ?? [];
  const lengths = endpoints.map(({ address }) => matchingLength(address, text));
  const longest = lengths.reduce((most, length) => Math.max(most, length), 0);
  const found = [...new Set(endpoints.filter((_, at) => lengths[at] === longest).map(({ epg }) => objects[epg]!))];
  if (found.length === 1) return found[0]!;
  if (found.length === 0)
    throw new ScoutError('not-found', `${collection.name} knows no endpoint at ${text}. Name its EPG.`);
  throw new ScoutError(
    'bad-input',
    `${text} is in ${listOf(
      found.map(({ name }) => name),
      5,
    )}. Name the EPG that you mean.`,
  );
}

/** The length of `prefix` when it holds `address`, or else -1. */
function matchingLength(prefix: string, address: string): number {
  const [network = '', written] = prefix.split('/');
  const version = isIP(network);
  const bits = version === 4 ? 32 : 128;
  const length = Number(written ?? bits);
  if (version !== isIP(address) || !(Number.isInteger(length) && length >= 0 && length <= bits)) return -1;
  if (version === 4 && length === bits) return network === address ? length : -1;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const list = new BlockList();
  list.addSubnet(network, length, family);
  return list.check(address, family) ? length : -1;
}
