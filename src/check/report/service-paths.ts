import type { Culprit } from '../../analysis/localization/localizer.js';
import type { FabricState } from '../../model/fabric-state.js';
import type { ReportedPath } from '../../model/report.js';
import type { Names } from './names.js';

const MAX_PATHS = 2;
const MAX_SWITCHES = 10;

/** The first few service paths on which a culprit explains a missing rule, hop by hop. */
export function reportPaths({ servicePaths = [] }: FabricState, names: Names, { explained }: Culprit): ReportedPath[] {
  if (servicePaths.length === 0) return [];
  const lacking = explained.map(({ switchId, missing }) => ({ switchId, missing: new Set(missing) }));
  const lost = new Set(explained.flatMap(({ missing }) => [...missing]));
  return servicePaths
    .filter(({ hops }) => hops.some(({ rules }) => rules.some((rule) => lost.has(rule))))
    .slice(0, MAX_PATHS)
    .map(({ pair, hops }) => ({
      pair: names.pair(pair),
      hops: hops.map(({ from, to, rules }) => ({
        from,
        to,
        rule: names.expectedRule(rules.find((rule) => lost.has(rule)) ?? rules[0]!),
        missingOn: lacking
          .filter(({ missing }) => rules.some((rule) => missing.has(rule)))
          .slice(0, MAX_SWITCHES)
          .map(({ switchId }) => switchId),
      })),
    }));
}
