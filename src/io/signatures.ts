import { readdir } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import pLimit from 'p-limit';
import type { RE2JS } from 're2js';
import * as z from 'zod';
import { messageOf, ScoutError } from '../model/errors.js';
import { type Fault, type Signature, UNKNOWN_CAUSE } from '../model/events.js';
import { fields, flag, formatField, identifier, word } from './forgiving.js';
import { packageFile } from './package-file.js';
import { readYaml } from './yaml.js';

const SIGNATURE_FORMAT = 1;
const FILES_AT_ONCE = 16;
const MAX_PATTERN_LENGTH = 1000;
/** Only the start of a longer message is searched. */
const MAX_MESSAGE_LENGTH = 2000;

/** RE2 matches in linear time, so no pattern can hang a check. It is loaded at first use: most checks need none. */
function compile(pattern: string): RE2JS {
  const re2: typeof import('re2js') = createRequire(import.meta.url)('re2js');
  return re2.RE2JS.compile(pattern, re2.RE2JS.CASE_INSENSITIVE);
}

const trustedPattern = z.string().min(1).max(MAX_PATTERN_LENGTH);
const checkedPattern = trustedPattern.superRefine((pattern, context) => {
  try {
    if (compile(pattern).test('')) context.addIssue('this pattern matches every message');
  } catch (error) {
    context.addIssue(messageOf(error));
  }
});

function listOf(item: z.ZodType<string>): z.ZodType<string[]> {
  return z.preprocess((value) => (Array.isArray(value) ? value : [value ?? []].flat()), z.array(item).max(200));
}

const sentence = (most: number): z.ZodString => z.string().trim().min(1).max(most);

interface Definition extends Omit<Signature, 'matches' | 'controller'> {
  format?: number;
  about?: 'switch' | 'controller';
  match: { codes?: string[]; messages?: string[]; unless?: string[] };
}

function definition(pattern: z.ZodType<string>): z.ZodType<Definition> {
  return fields({
    format: formatField(SIGNATURE_FORMAT).optional(),
    id: identifier
      .transform((id) => id.toLowerCase())
      .refine((id) => /^[a-z0-9][\w.-]{0,63}$/.test(id), 'expected up to 64 letters, digits and hyphens')
      .refine((id) => id !== UNKNOWN_CAUSE, `"${UNKNOWN_CAUSE}" is reserved`),
    title: sentence(80),
    explanation: sentence(600),
    nextStep: sentence(600),
    reinstallHelps: flag,
    about: word(['switch', 'controller']).optional(),
    switchDown: flag.optional(),
    removesRules: flag.optional(),
    match: fields({
      codes: listOf(identifier).optional(),
      messages: listOf(pattern).optional(),
      unless: listOf(pattern).optional(),
    }).refine(({ codes = [], messages = [] }) => codes.length + messages.length > 0, 'needs codes or messages'),
  });
}

/** The shipped signatures and those in the user's folders. A later folder's signature replaces one of the same id. */
export function loadSignatures(userFolders: readonly string[]): Promise<Signature[]> {
  return loadFabricSignatures(userFolders);
}

/** The same for a fabric that may ship signatures of its own, in place of the usual ones. */
export async function loadFabricSignatures(
  userFolders: readonly string[],
  shippedFolder = 'signatures',
): Promise<Signature[]> {
  // The tests compile the shipped patterns, so start-up need not.
  const shipped = await readFolder(packageFile(shippedFolder), definition(trustedPattern));
  const byId = new Map(shipped.map((entry) => [entry.id, entry]));
  for (const folder of userFolders) {
    for (const entry of await readFolder(folder, definition(checkedPattern))) byId.set(entry.id, entry);
  }
  const definitions = [...byId.values()];
  const claimedCodes = new Set(definitions.flatMap(codesOf));
  // A known code says more than our guess at the wording. The user's own patterns always apply.
  return definitions.map((entry) => toSignature(entry, shipped.includes(entry) ? claimedCodes : new Set()));
}

async function readFolder(folder: string, schema: z.ZodType<Definition>): Promise<Definition[]> {
  const names = await readdir(folder).catch((cause: unknown) => {
    throw new ScoutError('bad-input', `The signature folder ${folder} cannot be read: ${messageOf(cause)}`, { cause });
  });
  const paths = names
    .filter((name) => /^[^.].*\.ya?ml$/i.test(name))
    .sort()
    .map((name) => join(folder, name));
  const definitions = await pLimit(FILES_AT_ONCE).map(paths, (path) => readYaml(path, schema));
  for (const [place, entry] of definitions.entries()) {
    const first = definitions.findIndex(({ id }) => id === entry.id);
    if (first < place)
      throw new ScoutError('bad-input', `${paths[place]}: the id "${entry.id}" is already used by ${paths[first]}.`);
  }
  return definitions;
}

function codesOf({ match }: Definition): string[] {
  return (match.codes ?? []).map((code) => code.toUpperCase());
}

function toSignature(entry: Definition, claimedCodes: ReadonlySet<string>): Signature {
  const { format: _format, about, match, ...described } = entry;
  const codes = new Set(codesOf(entry));
  const worded = anyOf(match.messages);
  const excluded = anyOf(match.unless);
  const verdicts = new WeakMap<Fault, boolean>();
  const judge = (fault: Fault): boolean => {
    const code = (fault.code ?? fault.likeCode)?.trim().toUpperCase() ?? '';
    const message = searchable(fault.message);
    // A code such as TCAM_FULL is wording too.
    const texts = /[_-]/.test(code) ? [message, searchable(code.replace(/[_-]/g, ' '))] : [message];
    return (codes.has(code) || (!claimedCodes.has(code) && texts.some(worded))) && !excluded(message);
  };
  return {
    ...described,
    controller: about === 'controller',
    matches: (fault) => verdicts.get(fault) ?? verdicts.set(fault, judge(fault)).get(fault)!,
  };
}

function searchable(text: string): string {
  return text.slice(0, MAX_MESSAGE_LENGTH).replace(/\s+/g, ' ').trim();
}

function anyOf(patterns: readonly string[] = []): (text: string) => boolean {
  let compiled: RE2JS[] | undefined;
  return (text) => {
    compiled ??= patterns.map(compile);
    return compiled.some((pattern) => pattern.test(text));
  };
}
