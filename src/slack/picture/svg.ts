// Lays the risk graph out: EPG pairs on the left, suspects on the right. Units are half a point of a phone's screen.
import { describeCauses, headline, KIND_NAMES } from '../../check/report/wording.js';
import type { Report, Suspect } from '../../model/report.js';
import { count } from '../../model/words.js';
import { describeExtent, type PairNode, type PairState, riskGraphOf } from './graph.js';
import { type Font, fit, svgText, widthOf, wrap } from './svg-text.js';

const WIDTH = 760;
const MARGIN = 24;
const TOP = 150;
const LINE = 25;
const PADDING = 14;
const MAX_GAP = 90;
const PAIRS = { x: MARGIN, width: 296, gap: 12 };
const CARDS = { x: 440, width: 296, gap: 20 };

const INK = '#1d1c1d';
const SOFT_INK = '#5e5d62';
/** Working edges are dashed as well, for readers who do not see red. */
const LOOK: Record<PairState, { line: string; fill: string; ink: string; dashes: string }> = {
  failed: { line: '#d92d20', fill: '#fef1f0', ink: '#912018', dashes: 'none' },
  working: { line: '#a4a7ae', fill: '#f6f6f7', ink: SOFT_INK, dashes: '7 6' },
};
const TITLE: Font = { size: 28, colour: INK, bold: true };
const NAME: Font = { size: 22, colour: INK, bold: true };
const NOTE: Font = { size: 20, colour: SOFT_INK };
const CAPTION: Font = { size: 17, colour: SOFT_INK, bold: true };

/** Drawn with its top left corner at the origin. */
interface Box {
  height: number;
  svg: string;
}

export function riskGraphSvg(report: Report): string {
  const { suspects, nodes } = riskGraphOf(report);
  const pairs = nodes.map(pairBox);
  const cards = suspects.map((suspect, place) => suspectCard(report, suspect, place));
  const depth = Math.max(heightOf(pairs, PAIRS.gap), heightOf(cards, CARDS.gap));
  const pairMiddles = spread(pairs, depth);
  const cardMiddles = spread(cards, depth);
  const edges = suspects.flatMap((_, place) => {
    const own = nodes.filter((node) => node.suspects.includes(place));
    const step = Math.min(14, (cards[place]!.height - 40) / own.length);
    return own.map((node, rank) =>
      edge(node, pairMiddles[nodes.indexOf(node)]!, cardMiddles[place]! + (rank - (own.length - 1) / 2) * step),
    );
  });
  const height = suspects.length > 0 ? TOP + depth + 70 : 110;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}">`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    svgText(fit(`Risk graph of ${report.fabric}`, WIDTH - 2 * MARGIN, TITLE), MARGIN, 48, TITLE),
    svgText(fit(headline(report), WIDTH - 2 * MARGIN, NOTE), MARGIN, 80, NOTE),
    ...edges,
    ...column(pairs, PAIRS.x, pairMiddles),
    ...column(cards, CARDS.x, cardMiddles),
    ...(suspects.length > 0 ? captions(report.hypothesis.length - suspects.length, height - MARGIN) : []),
    '</svg>',
  ].join('\n');
}

function heightOf(boxes: Box[], gap: number): number {
  return boxes.reduce((sum, { height }) => sum + height + gap, -gap);
}

/** The middle of each box, in a column that is spread over `depth`. */
function spread(boxes: Box[], depth: number): number[] {
  const gap = Math.min(MAX_GAP, (depth - heightOf(boxes, 0)) / Math.max(1, boxes.length - 1));
  const top = TOP + (depth - heightOf(boxes, gap)) / 2;
  return boxes.map(({ height }, row) => top + heightOf(boxes.slice(0, row + 1), gap) - height / 2);
}

function column(boxes: Box[], x: number, middles: number[]): string[] {
  return boxes.map(({ height, svg }, row) => `<g transform="translate(${x} ${middles[row]! - height / 2})">${svg}</g>`);
}

function edge({ state, pairs }: PairNode, fromY: number, toY: number): string {
  const [fromX, toX] = [PAIRS.x + PAIRS.width, CARDS.x];
  const bend = (fromX + toX) / 2;
  return stroke(`M${fromX} ${fromY} C${bend} ${fromY} ${bend} ${toY} ${toX} ${toY}`, state, pairs);
}

/** A bundle's width grows with the logarithm of its size, so that thousands of pairs still fit. */
function stroke(path: string, state: PairState, pairs: number): string {
  const { line, dashes } = LOOK[state];
  const width = Math.min(11, 2.5 + 2.5 * Math.log10(pairs));
  return `<path d="${path}" fill="none" stroke="${line}" stroke-width="${width}" stroke-dasharray="${dashes}"/>`;
}

function pairBox({ label, state, pairs }: PairNode): Box {
  const { line, fill, ink } = LOOK[state];
  const font = { size: 20, colour: ink, bold: pairs > 1 };
  const lines = wrap(label, pairs > 1 ? / /g : / (?=and )/g, PAIRS.width - 2 * PADDING, font);
  const height = lines.length * LINE + 20;
  const frame = (shift: number): string =>
    `<rect x="${-shift}" y="${shift}" width="${PAIRS.width}" height="${height}" rx="10" fill="${fill}" stroke="${line}" stroke-width="1.5"/>`;
  const texts = lines.map((text, row) => svgText(text, PADDING, 29 + row * LINE, font));
  // A bundle looks like a stack of cards.
  return { height, svg: [pairs > 1 ? frame(5) : '', frame(0), ...texts].join('') };
}

function suspectCard(report: Report, suspect: Suspect, place: number): Box {
  const room = CARDS.width - 2 * PADDING;
  const names = wrap(suspect.name, /(?<=[/_ -])/g, room, NAME);
  const barY = 48 + names.length * LINE;
  const { hitRatio, alternatives } = suspect;
  const notes = [
    ...wrap(describeExtent(suspect), /(?<=,) /g, room, NOTE),
    describeCauses(report, suspect),
    ...(alternatives.length > 0 ? [`${count(alternatives.length, 'other fits', 'others fit')} as well`] : []),
  ];
  const height = barY + 24 + notes.length * LINE;
  const bar = (share: number, colour: string): string =>
    `<rect x="${PADDING}" y="${barY}" width="${share > 0 ? Math.max(8, share * room) : 0}" height="8" rx="4" fill="${colour}"/>`;
  const svg = [
    `<rect width="${CARDS.width}" height="${height}" rx="12" fill="#fff" stroke="${INK}" stroke-width="${place === 0 ? 3 : 1.5}"/>`,
    svgText(`${place + 1}. ${(suspect.noun ?? KIND_NAMES[suspect.kind]).toUpperCase()}`, PADDING, 30, CAPTION),
    ...names.map((name, row) => svgText(name, PADDING, 58 + row * LINE, NAME)),
    bar(1, '#dfe1e5'),
    bar(hitRatio, LOOK.failed.line),
    ...notes.map((note, row) => svgText(fit(note, room, NOTE), PADDING, barY + 34 + row * LINE, NOTE)),
  ];
  return { height, svg: svg.join('') };
}

function captions(suspectsLeftOut: number, legendY: number): string[] {
  const workingX = MARGIN + 70 + widthOf('failed', NOTE);
  const key = (state: PairState, x: number): string =>
    stroke(`M${x} ${legendY - 7} h34`, state, 2) + svgText(state, x + 42, legendY, NOTE);
  return [
    svgText('PAIRS', PAIRS.x, TOP - 18, CAPTION),
    svgText('SUSPECTS THEY RELY ON', CARDS.x, TOP - 18, CAPTION),
    key('failed', MARGIN),
    key('working', workingX),
    suspectsLeftOut > 0
      ? svgText(`and ${count(suspectsLeftOut, 'more suspect')}`, WIDTH - MARGIN, legendY, NOTE, 'end')
      : '',
  ];
}
