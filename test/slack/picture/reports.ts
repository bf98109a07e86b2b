const pairNames = (amount, name) => Array.from({ length: Math.min(amount, 40) }, (_, place) => name(place));

export function suspect({ pairs = 1, pairsWorking = 0, pairName = (place) => `Web and App${place}`, ...more } = {}) {
  return {
    kind: 'filter',
    id: 'port700',
    name: 'port700',
    causes: ['tcam-overflow'],
    alternatives: [],
    switches: ['S2'],
    hitRatio: pairs / (pairs + pairsWorking || 1),
    pairs,
    pairsWorking,
    failedPairs: pairNames(pairs, pairName),
    workingPairs: pairNames(pairsWorking, (place) => pairName(place + 100)),
    ...more,
  };
}

/** The parts of a report that the picture reads. */
export function report(hypothesis, fabric = 'dc1') {
  const affectedPairs = hypothesis.reduce((sum, { pairs }) => sum + pairs, 0);
  return {
    fabric,
    hypothesis,
    findings: [],
    verdict: hypothesis.length > 0 ? 'inconsistent' : 'consistent',
    summary: { missing: 2 * affectedPairs, extra: 0, affectedPairs },
    switches: [{ id: 'S2', name: 'S2', status: 'inconsistent' }],
    rootCauses: [{ signature: 'tcam-overflow', title: 'TCAM full' }],
  };
}
