import { headline, objectLabel } from '../../check/report/wording.js';
import { packageFile } from '../../io/package-file.js';
import type { Report } from '../../model/report.js';
import { printable, shorten } from '../../model/words.js';
import { describeExtent, riskGraphOf } from './graph.js';
import { riskGraphSvg } from './svg.js';

/** Slack's limit for an upload's alt text. */
const MAX_ALT_CHARS = 1000;
/** Sharp on a screen with three pixels to the point. */
const ZOOM = 1.5;

// A container may have no fonts, and resvg then leaves the text out without a word.
const FONT_FILES = ['DejaVuSansCondensed', 'DejaVuSansCondensed-Bold'].map((name) =>
  packageFile(`dist/fonts/${name}.ttf`),
);

/** A PNG of the risk graph around the top suspects. It is drawn off the event loop. */
export async function drawRiskGraph(report: Report): Promise<Buffer> {
  // Loaded late: on a platform without its native build, only the picture is lost.
  const { renderAsync } = await import('@resvg/resvg-js');
  const image = await renderAsync(riskGraphSvg(report), {
    font: { loadSystemFonts: false, fontFiles: FONT_FILES, defaultFontFamily: 'DejaVu Sans' },
    fitTo: { mode: 'zoom', value: ZOOM },
  });
  return image.asPng();
}

/** The picture in words, as plain text for its alt text. */
export function describeRiskGraph(report: Report): string {
  const suspects = riskGraphOf(report).suspects.map(
    (suspect) => `${shorten(objectLabel(suspect), 100)}: ${describeExtent(suspect)}.`,
  );
  return shorten(
    printable([`Risk graph of ${shorten(report.fabric, 100)}: ${headline(report)}.`, ...suspects].join(' ')),
    MAX_ALT_CHARS,
  );
}
