// Text in SVG, which neither wraps nor cuts it.

export interface Font {
  size: number;
  colour: string;
  bold?: boolean;
}

export function svgText(text: string, x: number, y: number, { size, colour, bold }: Font, anchor = 'start'): string {
  const font = `font-size="${size}" font-weight="${bold ? 700 : 400}" fill="${colour}"`;
  return `<text x="${x}" y="${y}" text-anchor="${anchor}" ${font}>${escapeXml(text)}</text>`;
}

/** XML has no way to write control characters, and those that turn the text's direction would mislead. */
function escapeXml(text: string): string {
  return text.replace(/\p{C}/gu, ' ').replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

/** In ems, a little above the real widths of DejaVu Sans Condensed. */
const WIDTHS: [RegExp, number][] = [
  [/[ijlI.,:;'|!/ ()[\]-]/, 0.34],
  [/[frt]/, 0.39],
  [/[mwMW@%]/, 0.9],
  [/[A-Z]/, 0.68],
  [/[ -~À-ž]/, 0.58],
];

export function widthOf(text: string, { size, bold }: Font): number {
  const ems = [...text].reduce((sum, letter) => sum + (WIDTHS.find(([like]) => like.test(letter))?.[1] ?? 0.9), 0);
  return ems * size * (bold ? 1.13 : 1);
}

/** Cuts from the middle, because names such as `shop/app/web-01` differ at their ends. */
export function fit(text: string, width: number, font: Font): string {
  const letters = [...text];
  if (widthOf(text, font) <= width) return text;
  for (let kept = Math.min(letters.length - 1, Math.ceil(width / widthOf('i', font))); ; kept--) {
    const head = Math.floor(kept / 3);
    const cut = `${letters.slice(0, head).join('')}…${letters.slice(letters.length - kept + head).join('')}`;
    if (kept === 0 || widthOf(cut, font) <= width) return cut;
  }
}

/** One line if that fits; else two, parted at the `seam` nearest to the middle. */
export function wrap(text: string, seam: RegExp, width: number, font: Font): string[] {
  const distanceFromMiddle = (place: number): number => Math.abs(place - text.length / 2);
  const [place] = [...text.matchAll(seam)]
    .map(({ index }) => index)
    .sort((a, b) => distanceFromMiddle(a) - distanceFromMiddle(b));
  const lines = widthOf(text, font) <= width || !place ? [text] : [text.slice(0, place), text.slice(place)];
  return lines.map((line) => fit(line.trim(), width, font));
}
