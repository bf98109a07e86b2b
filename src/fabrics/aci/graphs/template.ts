// A service graph as configured: its nodes from the consumer to the provider.
import { nameOfDn, parentDn, splitDn } from '../dn.js';
import type { Inventory } from '../inventory.js';
import { type ManagedObject, targetOf, wordOf } from '../managed-object.js';

export const SIDES = ['consumer', 'provider'] as const;
export type ConnectorSide = (typeof SIDES)[number];

export interface ConnectorTemplate {
  name: string;
  /** Undefined when its connection was not read. */
  directConnect?: boolean;
}

export interface NodeTemplate extends Record<ConnectorSide, ConnectorTemplate> {
  name: string;
  /** Its vnsAbsNode, or else its vnsNodeInst. */
  object: ManagedObject;
}

export interface Template {
  /** Undefined when there are several, and their order was not read. */
  nodes?: NodeTemplate[];
  /** They hang off a connection, and are no step of the way. */
  copyNodes: NodeTemplate[];
}

/** `instance` stands in for a graph whose own nodes were not read. */
export function readTemplate(
  inventory: Pick<Inventory, 'get' | 'childrenOf'>,
  graphDn: string,
  instance: ManagedObject | undefined,
): Template {
  const configured = inventory.childrenOf(graphDn, 'vnsAbsNode');
  const objects = configured.length > 0 || !instance ? configured : inventory.childrenOf(instance.dn, 'vnsNodeInst');
  const isCopy = (object: ManagedObject): boolean => wordOf(object, 'isCopy') === 'yes';
  const steps = objects.filter((object) => !isCopy(object));
  const walked = walk(inventory, graphDn);
  return {
    nodes: walked.length === steps.length ? walked : steps.length === 1 ? steps.map(withUsualConnectors) : undefined,
    copyNodes: objects.filter(isCopy).map(withUsualConnectors),
  };
}

/** Follows the connections from the consumer's terminal. Empty unless they reach the provider's. */
function walk(inventory: Pick<Inventory, 'get' | 'childrenOf'>, graphDn: string): NodeTemplate[] {
  const connections = inventory.childrenOf(graphDn, 'vnsAbsConnection').map((connection) => ({
    directConnect: wordOf(connection, 'directConnect') === 'yes',
    ends: inventory.childrenOf(connection.dn, 'vnsRsAbsConnectionConns').map(targetOf),
  }));
  const nodes: NodeTemplate[] = [];
  let holder = connections.flatMap(({ ends }) => ends.map(parentDn)).find((dn) => dn.includes('/AbsTermNodeCon-'));
  for (let unused = connections; ; ) {
    const connection = unused.find(({ ends }) => ends.some((end) => parentDn(end) === holder));
    const [near, far] = [true, false].map((isNear) =>
      connection?.ends.find((end) => (parentDn(end) === holder) === isNear),
    );
    if (!connection || !near || !far) return [];
    unused = unused.filter((other) => other !== connection);
    const { directConnect } = connection;
    if (nodes.length > 0) nodes.at(-1)!.provider = { name: lastName(near), directConnect };
    holder = parentDn(far);
    if (holder.includes('/AbsTermNodeProv-')) return nodes;
    const object = inventory.get(holder);
    if (!object) return [];
    nodes.push({ ...withUsualConnectors(object), consumer: { name: lastName(far), directConnect } });
  }
}

function withUsualConnectors(object: ManagedObject): NodeTemplate {
  return { name: lastName(object.dn), object, consumer: { name: 'consumer' }, provider: { name: 'provider' } };
}

export function lastName(dn: string): string {
  return nameOfDn(splitDn(dn).at(-1)!);
}
