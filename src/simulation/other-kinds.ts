// The faults that the paper does not have. Only their names are here, so that the command line loads no more.

export const PHYSICAL_KINDS = [
  'eviction',
  'lost-flow',
  'lost-pair',
  'corruption',
  'overflow',
  'overflow-on-restart',
  'stale-agent',
  'partial-batch',
  'empty-table',
  'dropped-rules',
  'stalled-controller',
] as const;
export type PhysicalKind = (typeof PHYSICAL_KINDS)[number];

export const EXPOSURE_KINDS = [
  'deleted-contract',
  'deleted-epg',
  'narrowed-contract',
  'narrowed-filter',
  'detached-epg',
  'permit-by-hand',
] as const;
export type ExposureKind = (typeof EXPOSURE_KINDS)[number];

export const OTHER_KINDS = [...PHYSICAL_KINDS, ...EXPOSURE_KINDS];
export type OtherKind = PhysicalKind | ExposureKind;
