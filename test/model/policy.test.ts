import { expect, test } from 'vitest';
import { compileSnapshot } from '../../src/fabrics/snapshot/compile.js';
import { objectsOf, reliesOn } from '../../src/model/policy.js';
import { generateTestbed } from '../../src/simulation/testbed.js';

test('a rule relies on just its objects, also on a group that its origin only names', () => {
  const plain = compileSnapshot(generateTestbed(1));
  const via = [plain.indexOf('epg', 'epg-1')];
  const originSets = plain.originSets.map((origins, set) => origins.map((one) => (set % 2 ? { ...one, via } : one)));
  const policy = Object.create(plain, { originSets: { value: originSets } });
  const rules = Array.from({ length: policy.rules.length }, (_, rule) => rule);
  for (const object of policy.objects.keys()) {
    expect(rules.filter(reliesOn(policy, object))).toEqual(
      rules.filter((rule) => objectsOf(policy, rule).includes(object)),
    );
  }
});
