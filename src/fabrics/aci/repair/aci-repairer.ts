import { setTimeout as sleep } from 'node:timers/promises';
import { ScoutError } from '../../../model/errors.js';
import { count } from '../../../model/words.js';
import type {
  Method,
  MissingRules,
  Repairer,
  RepairProposal,
  RepairRequest,
  RepairStep,
  StepState,
} from '../../repairer.js';
import { Inventory } from '../inventory.js';
import type { ApicClient } from '../live/apic-client.js';
import { failedWith, UNCERTAIN } from '../live/apic-error.js';
import type { Connection } from '../live/connection.js';
import { readClasses } from '../live/read-classes.js';
import type { AciSource } from '../live/settings.js';
import { LINK_CLASSES, Links, type PolicyLink } from './links.js';
import { planPostAgain } from './post-again.js';
import { planRemoveAndRestore } from './remove-and-restore.js';
import { holdsAllOf, readRelation, type SavedRelation } from './saved-relation.js';
import { countMissing } from './situation.js';
import { takeSnapshot } from './snapshot.js';
import { WRITE_OF, workOf } from './steps.js';
import {
  clusterBlocker,
  graphBlockers,
  HEALTH_NEEDED,
  leafBlockers,
  mendableRules,
  mixedReleases,
} from './write-refusals.js';

const POST_AGAIN: Method = { id: 'post-again', title: 'Post the objects again' };
const REMOVE_AND_RESTORE: Method = { id: 'remove-and-restore', title: 'Remove and restore a contract relation' };

/** A snapshot gets as long as this many requests. */
const SNAPSHOT_TIMEOUTS = 4;
const LOOK_AGAIN_MS = 250;

/** How a relation compares with its saved form. `extended`: it has all of that, and more. */
type Presence = 'same' | 'extended' | 'altered' | 'absent';

/** Anything else is "changed". A relation that has gained something is not removed: the restore would lose that. */
const STATES: Record<keyof typeof WRITE_OF, Partial<Record<Presence, StepState>>> = {
  post: { same: 'traceless' },
  remove: { same: 'pending', absent: 'done' },
  restore: { absent: 'pending', same: 'done', extended: 'done' },
};

/** Brings rules back by writing to the policy, because the APIC has no call that pushes a rule to a leaf. */
export class AciRepairer implements Repairer {
  readonly methods: Repairer['methods'];

  constructor(
    private readonly connection: Connection,
    private readonly source: AciSource,
  ) {
    this.methods = source.allowRemoveAndRestore ? [POST_AGAIN, REMOVE_AND_RESTORE] : [POST_AGAIN];
  }

  async planReinstall(request: RepairRequest<MissingRules>, method: Method): Promise<RepairProposal> {
    const disruptive = method.id === REMOVE_AND_RESTORE.id;
    if (disruptive) this.requireOptIn();
    const { client, reader } = await this.connection.open();
    const inventory = new Inventory(
      await readClasses(reader, [...HEALTH_NEEDED, ...LINK_CLASSES], { allAttributes: true }),
    );
    const releases = mixedReleases(inventory);
    const degraded = clusterBlocker(inventory, disruptive) ?? releases.blocker;
    if (degraded) return { steps: [], blockers: [degraded], warnings: [] };

    const { results, collection } = request;
    const { policy } = collection;
    const links = new Links(policy, inventory);
    const troubled = leafBlockers(inventory, request);
    const { missing, blockers } = mendableRules(request, troubled);
    blockers.push(...graphBlockers(request, missing));
    const unlinked = [...missing.keys()].filter((rule) => links.behind(rule).length === 0);
    if (unlinked.length > 0) {
      blockers.push({
        reason: `No contract relation yields ${count(countMissing({ missing }, unlinked), 'rule')}.`,
        mend: "They come from a taboo contract, or from a VRF's or an EPG's own settings. Open a case with Cisco TAC.",
      });
      for (const rule of unlinked) missing.delete(rule);
    }
    if (missing.size === 0) return { steps: [], blockers, warnings: [] };

    const plan = disruptive ? planRemoveAndRestore : planPostAgain;
    const proposal = await plan({ policy, results, links, missing, troubled, save: (link) => save(client, link) });
    const warnings = releases.warning ? [...proposal.warnings, releases.warning] : proposal.warnings;
    return { ...proposal, warnings, blockers: [...blockers, ...proposal.blockers] };
  }

  async inspect(step: RepairStep): Promise<StepState> {
    const work = workOf(step);
    if (work.action === 'snapshot') return 'traceless';
    const client = await this.clientFor(work.action);
    const found = await Promise.all(work.relations.map((relation) => presenceOf(client, relation)));
    const states = found.map((presence) => STATES[work.action][presence] ?? 'changed');
    return states.every((state) => state === states[0]) ? states[0]! : 'changed';
  }

  async apply(step: RepairStep): Promise<string | undefined> {
    const work = workOf(step);
    if (work.action === 'snapshot') {
      const { client, reader } = await this.connection.open();
      return `Snapshot ${await takeSnapshot(client, reader, work.targetDn, SNAPSHOT_TIMEOUTS * this.source.timeout)}`;
    }
    // A restore needs no opt-in: it is owed even when the setting was turned off after the removal.
    if (work.action === 'remove') this.requireOptIn();
    const client = await this.clientFor(work.action);
    for (const relation of work.relations) {
      if (work.action === 'restore' && STATES.restore[await presenceOf(client, relation)] === 'done') continue;
      const { path, body } = WRITE_OF[work.action](relation);
      await client.post(path, body).catch(async (error: unknown) => {
        if (work.action === 'remove' && failedWith(error, ...UNCERTAIN)) await this.awaitLateRemoval(client, relation);
        throw error;
      });
    }
    // If the restore followed at once, the two could cancel out before they reach the leaves.
    if (work.action === 'remove') await sleep(this.source.settleTime);
    return undefined;
  }

  /** Posting changes nothing, and a removal is taken back by the restore that is always planned with it. */
  reverse(): undefined {
    return undefined;
  }

  /** While a relation is away its traffic is down, so nothing between removal and restore waits for a check. */
  private async clientFor(action: keyof typeof WRITE_OF): Promise<ApicClient> {
    const { client } = await this.connection.open();
    return action === 'post' ? client : client.inHaste();
  }

  private requireOptIn(): void {
    if (this.source.allowRemoveAndRestore) return;
    throw new ScoutError('refused', "Removing a relation needs allowRemoveAndRestore: true in the fabric's source.");
  }

  /** A removal that got no answer can still take effect. If it did after the restore, the relation would stay away. */
  private async awaitLateRemoval(client: ApicClient, relation: SavedRelation): Promise<void> {
    const deadline = AbortSignal.timeout(this.source.timeout);
    while (!deadline.aborted && (await presenceOf(client, relation)) !== 'absent') {
      await sleep(LOOK_AGAIN_MS);
    }
  }
}

async function presenceOf(client: ApicClient, saved: SavedRelation): Promise<Presence> {
  const found = await readRelation(client, saved.dn);
  if (!found) return 'absent';
  if (!holdsAllOf(found.tree, saved.tree)) return 'altered';
  return holdsAllOf(saved.tree, found.tree) ? 'same' : 'extended';
}

function save(client: ApicClient, { relations }: PolicyLink): Promise<SavedRelation[]> {
  return Promise.all(
    relations.map(async ({ dn }) => {
      const saved = await readRelation(client, dn);
      if (saved) return saved;
      throw new ScoutError('refused', `${dn} was deleted while the plan was made. Make a new plan.`);
    }),
  );
}
