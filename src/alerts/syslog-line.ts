// Reads the fault lines of an APIC or a leaf:
//   <186>Mar 11 09:14:02 apic2 %LOG_LOCAL7-2-SYSTEM_MSG [F0110][raised][node-failed][critical][topology/…] text
import { type Alert, makeAlert } from './alert.js';

const FAULT = /\[(F\d{1,8})\] ?\[([\w-]*)\] ?\[([\w-]*)\] ?\[(\w*)\] ?\[/i;
/** `soaking-clearing` and `raised-clearing` say that the condition is gone; `retaining` that it has stayed so. */
const OVER = /clearing|retaining|cleared|deleted/i;

/** Undefined for any other line, such as an event or a login. */
export function readSyslogLine(line: string, fabric: string): Alert | undefined {
  const found = FAULT.exec(line);
  if (!found) return undefined;
  const [groups, codeAsWritten = '', lifecycle = '', cause = '', severity = ''] = found;
  const code = codeAsWritten.toUpperCase();
  const rest = line.slice(found.index + groups.length);
  const dn = rest.slice(0, closingBracket(rest));
  const text = rest.slice(dn.length + 1).trim();
  const host = hostOf(line.slice(0, found.index));
  // A leaf's own DNs start at `sys/`, so only its host name can tell which node it is.
  const node =
    /(?:^|\/)node-(\d+)/.exec(dn)?.[1] ?? (dn.startsWith('sys/') ? /\d{3,4}(?=\.|$)/.exec(host)?.[0] : undefined);
  const tenant = /(?:^|\[)uni\/tn-([^/\]]+)/.exec(dn)?.[1];
  return makeAlert({
    source: 'syslog',
    identity: [fabric, code, node ?? (dn.startsWith('sys/') && host), dn.replace(/^topology\/pod-\d+\/node-\d+\//, '')],
    status: OVER.test(`${lifecycle} ${severity}`) ? 'resolved' : 'firing',
    title: `${code}: ${text || cause}`,
    labels: { fabric, code, severity: severity.toLowerCase(), cause, ...(node && { node }), ...(tenant && { tenant }) },
  });
}

/** A DN can hold brackets of its own. In a line that was cut off, it runs to the end. */
function closingBracket(text: string): number {
  let depth = 1;
  for (const { 0: bracket, index } of text.matchAll(/[[\]]/g)) {
    depth += bracket === '[' ? 1 : -1;
    if (depth === 0) return index;
  }
  return text.length;
}

/** The third word of an RFC 5424 header; else the last word before the `%` tag. */
function hostOf(header: string): string {
  const words = header.split('%')[0]!.trim().split(/\s+/);
  return ((/^<\d+>1$/.test(words[0]!) ? words[2] : words.at(-1)) ?? '').replace(/:$/, '');
}
