import type { RuleList } from '../leaf/rule-list.js';
import type { ManagedObject } from '../managed-object.js';

/** The output of one query or command. */
export interface Dump {
  file: string;
  /** The file, and the line where it has several. */
  place: string;
  form: 'reply' | 'moquery' | 'table' | 'rows' | 'contract-parser';
  objects: ManagedObject[];
  /** Its objects have only the classes and attributes that Scout uses. */
  isTrimmed?: boolean;
  /** Zoning rules that were read in bulk. Others are among `objects` until the dump is split by leaf. */
  rules?: RuleList;
  /** How many objects the APIC said there are, and the DNs of those that it then listed, besides `rules`. */
  count?: { declared: number; listed: readonly string[] };
  /** The classes that were asked for, as far as its objects, its command or its file's name tell. */
  classes?: readonly string[];
  /** Where and how it is cut off or garbled. */
  damage?: string;
  /** Where it has a value that is not understood, which spoils only that one filter. */
  oddity?: string;
  /** VRFs that it names and the policy lacks. */
  unknownVrfs?: readonly string[];
  /** From a `Node 101` banner, or from the DNs. */
  node?: string;
  /** From the prompt. */
  host?: string;
  command?: string;
}

/** An empty table of rules counts too: it shows that the leaf has none. */
export function holdsRules({ objects, rules, form, command = '' }: Dump): boolean {
  if (rules?.size) return true;
  if (objects.length > 0) return objects.some(({ className }) => className === 'actrlRule');
  return form !== 'reply' && /zoning-r|actrlRule|contract_parser/i.test(command);
}
