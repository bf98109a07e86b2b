// pcTags and scopes with a fixed meaning.

/** The built-in VRF that takes whatever has no VRF of its own. No fvCtx has this scope. */
export const BLACK_HOLE_SCOPE = 16_777_200;

/** With overlay-1, the fabric's own VRF. No contract has rules in either. */
export const BUILT_IN_SCOPES: readonly number[] = [BLACK_HOLE_SCOPE, 16_777_199];

/** In a provider's VRF, stands for all its consumers in other VRFs. */
export const OTHER_VRFS_TAG = 14;

/** The destination of packets that an L3Out's 0.0.0.0/0 matches. As a source, they carry the VRF's own tag. */
export const DEFAULT_ROUTE_TAG = 15;

export function isReservedTag(tag: number): boolean {
  return tag < 16;
}

/** A global tag names one EPG in the whole fabric; a local one is used again in each VRF. */
export function isGlobalTag(tag: number): boolean {
  return !isReservedTag(tag) && tag < 16386;
}

/** A pcTag or a scope; undefined for `any`, for 0, and for whatever else is not a number of so many bits. */
export function parseId(text: string | undefined, bits: number): number | undefined {
  const id = /^\s*\d+\s*$/.test(text ?? '') ? Number(text) : 0;
  return id > 0 && id < 2 ** bits ? id : undefined;
}
