import type { Collection } from '../../fabrics/fabric.js';
import type { Preview, Proposal } from '../../fabrics/preview.js';
import { ScoutError } from '../../model/errors.js';
import type { Gap } from '../../model/fabric-state.js';
import { distinctBy } from '../../model/lists.js';
import type { Violation } from '../../model/violation.js';
import { holdChange } from '../requirements/hold-change.js';
import type { Requirement } from '../requirements/requirements.js';
import { withinLimits } from './connections.js';
import { PREDICTION_FORMAT, type Prediction } from './prediction.js';
import { Routes } from './routes.js';
import { RuleChanges } from './rule-changes.js';
import { switchChanges } from './switch-changes.js';
import { TrafficChanges } from './traffic-changes.js';

/** What `proposals` would do to the fabric. Nothing is written to it. */
export async function predict(
  collection: Collection,
  proposals: readonly Proposal[],
  requirements: readonly Requirement[] = [],
): Promise<Prediction> {
  if (!collection.preview)
    throw new ScoutError('refused', `Scout cannot predict changes to a fabric like ${collection.name}.`);
  const preview = await collection.preview(proposals);
  const rules = new RuleChanges(preview.before, preview.after);
  const traffic = withinLimits(() => new TrafficChanges(preview, rules));
  const { violations, gaps } = held(collection, preview, requirements);
  const switches = await switchChanges(collection, preview, rules);
  const notChecked = distinctBy([...preview.gaps, ...traffic.gaps, ...gaps], JSON.stringify);
  const isUnsafe = violations.length > 0 || switches.some(({ fits }) => fits === false);
  return {
    format: PREDICTION_FORMAT,
    fabric: collection.name,
    changes: proposals.map(({ name }) => name),
    verdict: isUnsafe ? 'unsafe' : notChecked.length > 0 ? 'incomplete' : 'safe',
    gained: traffic.gained,
    lost: traffic.lost,
    bypassed: traffic.bypassed,
    diverted: traffic.diverted,
    requirements: requirements.length,
    violations,
    switches,
    dangling: distinctBy(preview.dangling, JSON.stringify),
    notChecked,
    notes: distinctBy(preview.notes, JSON.stringify),
  };
}

function held(
  collection: Collection,
  preview: Preview,
  requirements: readonly Requirement[],
): { violations: Violation[]; gaps: Gap[] } {
  if (requirements.length === 0) return { violations: [], gaps: [] };
  const after = preview.wholeAfter();
  const [old, now] = [
    new Routes(collection.policy, collection.servicePaths),
    new Routes(after, preview.servicePathsOf?.(after)),
  ];
  return withinLimits(() => holdChange(old, now, requirements));
}
