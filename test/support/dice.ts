/** A seeded source of whole numbers: `below(n)` is from 0 to n - 1. */
export function dice(seed: number) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (n: number) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return Math.floor(((Math.imul(state ^ (state >>> 16), 0x85ebca6b) >>> 0) / 2 ** 32) * n);
  };
}
