/** One line of the results table. */
export interface Row {
  work: string;
  /** The times and sizes behind the result. */
  measured: string;
  result: string;
  /** Left out for a baseline, which has no target. */
  target?: { text: string; met: boolean };
}

export type Scenario = (workbench: Workbench) => Promise<Row[]>;

export interface Workbench {
  /** Each time is the least of this many. */
  runs: number;
  /** Where the plot of growth goes. */
  plotFile: string;
  /** A folder that `make` fills when it is first asked for, so that scenarios can share their input. */
  input(name: string, make: (folder: string) => Promise<unknown>): Promise<string>;
}

export function seconds(ms: number): string {
  return `${(ms / 1000).toFixed(ms < 100 ? 3 : 2)} s`;
}

export function ratioAtMost(most: number, ratio: number, of: string): Pick<Row, 'result' | 'target'> {
  return { result: `${ratio.toFixed(2)} × ${of}`, target: { text: `at most ${most}`, met: ratio <= most } };
}

export function underOneGib(peakMib: number): Pick<Row, 'result' | 'target'> {
  return { result: `${Math.round(peakMib)} MiB`, target: { text: 'under 1 GiB', met: peakMib < 1024 } };
}
