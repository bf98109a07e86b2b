/** Such as "1 rule" or "300,000 rules". */
export function count(amount: number, singular: string, plural = `${singular}s`): string {
  return `${formatNumber(amount)} ${amount === 1 ? singular : plural}`;
}

/** Groups thousands by hand: loading Intl takes longer than a small check. */
export function formatNumber(amount: number): string {
  return String(amount).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** Such as "a, b and 3 more". */
export function listOf(items: readonly string[], most = 3): string {
  const shown = items.length > most ? [...items.slice(0, most), `${formatNumber(items.length - most)} more`] : items;
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}` : (shown[0] ?? '');
}

export function percent(share: number): string {
  if (share < 1 && share >= 0.995) return 'over 99%';
  return share > 0 && share < 0.005 ? 'under 1%' : `${Math.round(share * 100)}%`;
}

/** Cuts `text` to at most `most` UTF-16 units, never inside a surrogate pair. */
export function shorten(text: string, most: number): string {
  return text.length <= most ? text : `${text.slice(0, most - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** Names and fault texts come from outside, and must not move the cursor, start a line or turn the text around. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]+/gu, ' ');
}

/** The same JSON, with escapes for what `printable` would remove and `JSON.stringify` leaves as it is. */
export function printableJson(json: string): string {
  return json.replace(
    /[\u007f-\u009f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g,
    (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A fabric's own words, each in the singular and the plural. */
export type Words = Record<
  'switch' | 'vrf' | 'epg' | 'contract' | 'filter' | 'pair' | 'table' | 'entry',
  readonly [string, string]
>;

const PAPER_WORDS: Words = {
  switch: ['switch', 'switches'],
  vrf: ['VRF', 'VRFs'],
  epg: ['EPG', 'EPGs'],
  contract: ['contract', 'contracts'],
  filter: ['filter', 'filters'],
  pair: ['EPG pair', 'EPG pairs'],
  table: ['TCAM', 'TCAMs'],
  entry: ['rule', 'rules'],
};

/** The words of a policy, a report or an answer. */
export function wordsOf({ words }: { words?: Words }): Words {
  return words ?? PAPER_WORDS;
}
