import type { Proposal } from '../../fabrics/preview.js';
import { parseProposal } from '../../fabrics/read-proposal.js';

const ENTITIES: Record<string, string> = { '&amp;': '&', '&lt;': '<', '&gt;': '>' };

/** Where a change begins in a command: JSON, XML, code marks, or the API Inspector's log. Not at a mention or a link. */
export const CHANGE_START = /[{[`]|<(?![@#!]\w|\w+:)|&lt;|\b(method|timestamp):/;

/** A change as the person pasted it, before Slack and their keyboard improved it. */
export function readPasted(text: string): Proposal {
  const bare = text
    .trim()
    .replace(/^`+(?:(?:json|xml)\n)?|`+$/g, '')
    .replace(/<(https?:\/\/[^<>|]*)(?:\|([^<>]*))?>/g, (_, url: string, label?: string) => label ?? url)
    .replace(/\u00a0/g, ' ');
  // XML that arrives with its own brackets has not been escaped, so its entities are its own.
  const unescaped = bare.includes('<') ? bare : bare.replace(/&(amp|lt|gt);/g, (entity) => ENTITIES[entity]!);
  return parseProposal(unescaped.includes('"') ? unescaped : unescaped.replace(/[“”„]/g, '"'), 'the pasted change');
}
