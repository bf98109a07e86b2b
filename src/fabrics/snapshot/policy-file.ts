import { parseJson } from '../../io/json.js';
import { SNAPSHOT_LIMITS } from './limits.js';
import { inconsistencies } from './policy-consistency.js';
import { policyShape, type SnapshotPolicy } from './policy-schema.js';

export { SNAPSHOT_FORMAT, type SnapshotPolicy } from './policy-schema.js';

const policyFile = policyShape.superRefine((policy, context) => {
  const [first] = inconsistencies(policy);
  if (first) context.addIssue({ code: 'custom', path: [...first.path], message: first.message });
});

export function parsePolicyFile(text: string, path: string): SnapshotPolicy {
  return parseJson(text, path, policyFile, SNAPSHOT_LIMITS.policyJson);
}
