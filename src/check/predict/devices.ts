// Which traffic of an EPG pair goes through a firewall or another service device.
import { type Bdd, EMPTY } from '../../bdd/bdd.js';
import { type CompiledPolicy, originsOf } from '../../model/policy.js';
import { isService, passes } from '../../model/rule-table.js';
import type { Connections, RequestOrReply } from './connections.js';
import type { EpgRoute } from './routes.js';

interface RouteOf {
  policy: CompiledPolicy;
  route: EpgRoute;
}

/** What of `open` goes through a device on `one` route and not on the `other`. Replies are told only by themselves. */
export function* onlyThrough(
  connections: Connections,
  one: RouteOf,
  other: RouteOf,
  open: Bdd,
): Generator<{ device: string; traffic: Bdd; view: RequestOrReply }> {
  const { sets } = connections;
  const told = new Map<string, Bdd>();
  for (const view of ['request', 'reply'] as const) {
    for (const [device, through] of trafficThrough(connections, one, view)) {
      const moved = sets.minus(through, trafficThrough(connections, other, view).get(device) ?? EMPTY);
      const rest = sets.minus(open, told.get(device) ?? EMPTY);
      const traffic =
        view === 'request'
          ? sets.and(rest, moved)
          : connections.withReplies(rest, sets.and(moved, connections.passageOf(other.route).answered));
      told.set(device, traffic);
      if (traffic !== EMPTY) yield { device, traffic, view };
    }
  }
}

/** By a device's name, the first packets that cannot go around it, or with `reply` those whose replies cannot. */
function trafficThrough(connections: Connections, { policy, route }: RouteOf, view: RequestOrReply): Map<string, Bdd> {
  const rows = view === 'reply' ? route.back : route.forward;
  const through = new Map<string, Bdd>();
  for (const device of new Set(rows.flatMap((row) => devicesOf(policy, row)))) {
    const decided = (isThrough: boolean): Bdd =>
      connections.decidedBy(
        route,
        (row) => passes(route.table.action[row]!) && devicesOf(policy, row).includes(device) === isThrough,
        view,
      );
    const traffic = connections.sets.minus(decided(true), decided(false));
    if (traffic !== EMPTY) through.set(device, traffic);
  }
  return through;
}

/** All of its graph's devices: a rule itself names only the next. */
function devicesOf(policy: CompiledPolicy, row: number): string[] {
  const objects = originsOf(policy, row).flatMap(({ via = [] }) => via.map((index) => policy.objects[index]!));
  const names = objects.filter(({ type }) => type === 'device').map(({ name }) => name);
  return names.length === 0 && isService(policy.rules.action[row]!) ? [policy.rules.at(row).target!] : names;
}
