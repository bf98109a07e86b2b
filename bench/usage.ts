/** Node's arguments for a process whose usage is wanted. */
export const PRINT_USAGE = ['--import', new URL('print-usage.mjs', import.meta.url).href];

export function usageIn(stderr: string): { cpuMs: number; peakMib: number } {
  return JSON.parse(stderr.slice(stderr.lastIndexOf('\n')));
}
