import type { Proposal } from '../../fabrics/preview.js';
import { parseProposal } from '../../fabrics/read-proposal.js';
import { unescaped } from '../markup.js';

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
  const typed = bare.includes('<') ? bare : unescaped(bare);
  return parseProposal(typed.includes('"') ? typed : typed.replace(/[“”„]/g, '"'), 'the pasted change');
}
