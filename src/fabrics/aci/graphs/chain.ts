// A service graph as it applies to one pair of one contract, and the hops that its traffic makes.
import type { ObjectIndex } from '../../../model/policy.js';
import type { Group } from '../compile/group.js';
import type { ConnectorSide } from './template.js';

export interface Connector {
  /** Its service EPG. Undefined while the graph is not rendered. */
  epg?: Group;
  /** Set when traffic is redirected to it. Otherwise traffic is addressed to the device. */
  target?: string;
  directConnect?: boolean;
}

export interface ChainNode extends Record<ConnectorSide, Connector> {
  device: string;
}

export interface Chain {
  name: string;
  /** The graph and its devices. */
  via: readonly ObjectIndex[];
  nodes: readonly ChainNode[];
  copyTarget?: string;
  /** The contract's filters stand in for `default` between the nodes. */
  hasContractFilters: boolean;
}

export type Direction = 'to-provider' | 'to-consumer';

/** One rule of the way, for each of the contract's filters or for all traffic. */
export interface Hop {
  src: Group | undefined;
  dst: Group | undefined;
  usesContract: boolean;
  action: 'permit' | 'redirect' | 'copy';
  target?: string;
  /** The names of where the packet leaves and where it arrives next. */
  stops: [from: string, to: string];
}

/** A redirected packet keeps its destination: the far EPG, or the next device that it is addressed to. */
export function hopsOf(chain: Chain, ends: Record<ConnectorSide, Group>, direction: Direction): Hop[] {
  const isForward = direction === 'to-provider';
  const [near, far] = isForward ? (['consumer', 'provider'] as const) : (['provider', 'consumer'] as const);
  const nodes = isForward ? chain.nodes : chain.nodes.toReversed();
  return [...nodes, undefined].map((node, place): Hop => {
    const previous = nodes[place - 1];
    const addressed = nodes.slice(place).find((later) => later[near].target === undefined);
    const redirect = node?.[near].target;
    const copy = nodes.length === 0 ? chain.copyTarget : undefined;
    const usesContract = isForward ? place === 0 : !addressed || redirect !== undefined;
    return {
      src: previous ? previous[far].epg : ends[near],
      dst: addressed ? addressed[near].epg : ends[far],
      usesContract: usesContract || chain.hasContractFilters,
      action: redirect ? 'redirect' : copy ? 'copy' : 'permit',
      target: redirect ?? copy,
      stops: [previous?.device ?? ends[near].name, node?.device ?? ends[far].name],
    };
  });
}

/** With direct connect, an end may also talk to the device that its traffic is redirected to. */
export function directHopOf(chain: Chain, ends: Record<ConnectorSide, Group>, side: ConnectorSide): Hop | undefined {
  const node = side === 'consumer' ? chain.nodes[0] : chain.nodes.at(-1);
  if (node?.[side].target === undefined || node[side].directConnect === false) return undefined;
  const usesContract = side === 'consumer' || chain.hasContractFilters;
  return {
    src: ends[side],
    dst: node[side].epg,
    usesContract,
    action: 'permit',
    stops: [ends[side].name, node.device],
  };
}
