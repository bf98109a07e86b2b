import { createHash } from 'node:crypto';
import { stripVTControlCharacters } from 'node:util';
import { shorten } from '../model/words.js';

const MAX_TITLE_CHARS = 300;
const MAX_LABELS = 64;
const MAX_LABEL_CHARS = 256;

export type AlertSource = 'alertmanager' | 'grafana' | 'pagerduty' | 'generic' | 'syslog';

/** A reason to check a fabric. Its title and labels are outside text, and prove nothing by themselves. */
export interface Alert {
  source: AlertSource;
  /** 32 hex digits, the same when the alert is repeated and when it resolves. */
  key: string;
  status: 'firing' | 'resolved';
  /** One line. */
  title: string;
  labels: Record<string, string>;
}

/** Takes charge of alerts. It rejects when it could not store them, so that the sender can try again. */
export type AcceptAlerts = (alerts: Alert[]) => Promise<void>;

interface Draft extends Omit<Alert, 'key'> {
  /** What tells this alert from the others of its source. */
  identity: unknown;
}

/** Cuts what is too long instead of refusing it: a wordy alert still deserves its check. */
export function makeAlert({ source, identity, status, title, labels }: Draft): Alert {
  const key = createHash('sha256')
    .update(JSON.stringify([source, identity]))
    .digest('hex')
    .slice(0, 32);
  return { source, key, status, title: oneLine(title, MAX_TITLE_CHARS) || 'Alert', labels: keptLabels(labels) };
}

/** The label that picks the fabric survives the cut. */
export function keptLabels(labels: Record<string, string>): Record<string, string> {
  const kept = Object.entries(labels)
    .sort(([a], [b]) => Number(b === 'fabric') - Number(a === 'fabric'))
    .slice(0, MAX_LABELS)
    .map(([name, value]) => [oneLine(name, MAX_LABEL_CHARS), oneLine(value, MAX_LABEL_CHARS)]);
  return Object.fromEntries(kept);
}

function oneLine(text: string, most: number): string {
  return shorten(
    stripVTControlCharacters(text)
      .replace(/[\s\p{Cc}]+/gu, ' ')
      .trim(),
    most,
  );
}
