import type { OnProgress } from '../../check/compare-switches.js';
import { countSwitches } from '../../check/report/wording.js';

/** Shows on standard error how far long work has come: in place on a terminal, and now and then in a log. */
export async function withProgress<Result>(work: (onProgress: OnProgress) => Promise<Result>): Promise<Result> {
  const { stderr } = process;
  const intervalMs = stderr.isTTY ? 200 : 10_000;
  let line = 'Reading the policy…';
  let shownAt = performance.now();
  const show = (): void => {
    if (performance.now() - shownAt < intervalMs) return;
    shownAt = performance.now();
    stderr.write(stderr.isTTY ? `\r\x1b[K${line}` : `${line}\n`);
  };
  const timer = setInterval(show, intervalMs);
  try {
    return await work((done, total, _differences, words) => {
      line = done < total ? `Compared ${done} of ${countSwitches(total, { words })}…` : 'Looking for the cause…';
      show();
    });
  } finally {
    clearInterval(timer);
    if (stderr.isTTY) stderr.write('\r\x1b[K');
  }
}
