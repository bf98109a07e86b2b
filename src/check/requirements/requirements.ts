import * as z from 'zod';
import { fields, formatField, identifier, word } from '../../io/forgiving.js';
import { readYaml } from '../../io/yaml.js';
import { messageOf } from '../../model/errors.js';
import type { HeaderMatch } from '../../model/header.js';
import { DEMANDS, type RequirementKind } from '../../model/violation.js';
import { readTraffic } from '../questions/read-traffic.js';

const FORMAT = 1;

/** What must, or must not, pass between some EPGs. */
export interface Requirement {
  name: string;
  /** Names, ids or globs. */
  from: string[];
  to: string[];
  /** Left out, any traffic counts. */
  traffic?: HeaderMatch[];
  must: RequirementKind;
}

const oneOrMore = z.preprocess(
  (value) => (value === undefined || Array.isArray(value) ? value : [value]),
  z.array(identifier).min(1),
);

const traffic = oneOrMore.transform((items, context) => {
  try {
    return items.flatMap(readTraffic);
  } catch (error) {
    context.addIssue({ code: 'custom', message: messageOf(error) });
    return z.NEVER;
  }
});

const requirement = fields({
  name: identifier,
  from: oneOrMore,
  to: oneOrMore,
  traffic: traffic.optional(),
  must: word(DEMANDS),
}).refine((it) => it.must !== 'reach-only' || it.traffic, {
  path: ['must'],
  error: 'reach-only needs the traffic that may pass. For none, write not-reach',
});

const file = fields({
  format: formatField(FORMAT),
  requirements: z.array(requirement).superRefine((all, context) => {
    const at = all.findIndex(({ name }, place) => all.findIndex((other) => other.name === name) < place);
    if (at >= 0) context.addIssue({ code: 'custom', path: [at, 'name'], message: 'another requirement has this name' });
  }),
});

export async function readRequirements(path: string): Promise<Requirement[]> {
  return (await readYaml(path, file)).requirements;
}
