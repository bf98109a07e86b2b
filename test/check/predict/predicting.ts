import { join } from 'node:path';
import { predict } from '../../../src/check/predict/predict.js';
import type { Flow } from '../../../src/check/predict/prediction.js';
import { readRequirements } from '../../../src/check/requirements/requirements.js';
import { readProposal } from '../../../src/fabrics/read-proposal.js';
import { collect } from '../../fabrics/aci/checking.js';
import { filter, node, reply, tenant } from '../../fabrics/aci/policy-builders.js';
import { scratchFolder } from '../../support/files.js';

export const proposalOf = (change: object | string, options = {}) =>
  readProposal(Buffer.from(typeof change === 'string' ? change : JSON.stringify(change)), 'change', options);

export const requirementsOf = (requirements: object[]) =>
  readRequirements(join(scratchFolder({ 'r.yaml': { format: 1, requirements } }), 'r.yaml'));

/** Predicts one change to some tenants, on a fabric with tenant common and the leaves 101 to 103. */
export async function predictOn(trees: object | object[], change: object | string, requirements: object[] = []) {
  const common = tenant('common', filter({ name: 'default' }, {}));
  const collection = await collect({
    'policy.json': reply(...[trees].flat(), common, node(101), node(102), node(103)),
  });
  return predict(collection, [await proposalOf(change)], await requirementsOf(requirements));
}

/** Such as "web > db tcp/22". */
export const lines = (flows: readonly Pick<Flow, 'fromName' | 'toName' | 'traffic' | 'replies'>[]) =>
  flows.map(
    ({ fromName, toName, traffic, replies }) =>
      `${fromName.split('/').at(-1)} > ${toName.split('/').at(-1)} ${replies ? 'replies to ' : ''}${traffic.join(', ')}`,
  );

export const counts = ({ switches }) => switches.map(({ id, added, removed }) => `${id} +${added} -${removed}`);

export const unchecked = ({ notChecked }) => notChecked.map(({ subject, reason }) => `${subject}: ${reason}`);
