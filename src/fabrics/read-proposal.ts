import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { decodeText, readBytes, refuseLarge } from '../io/text.js';
import { ScoutError } from '../model/errors.js';
import { CHANGE_LIMITS } from './aci/changes/limits.js';
import { readChange } from './aci/changes/read-change.js';
import { readPolicyArchive, readPolicyFolder } from './aci/changes/second-policy.js';
import type { Proposal } from './preview.js';
import { isArchive } from './saved-files/archive.js';
import { SNAPSHOT_FILES } from './snapshot/folder.js';
import { parsePolicyFile } from './snapshot/policy-file.js';

export interface ProposalOptions {
  /** An APIC payload spells out its root object whole, so that what it leaves out is deleted. */
  replace?: boolean;
}

/** A file, or a folder with a second policy. */
export async function readProposalAt(path: string, options: ProposalOptions = {}): Promise<Proposal> {
  if (!(await stat(path).catch(() => undefined))?.isDirectory()) {
    return readProposal(await readBytes(path, CHANGE_LIMITS.bytes), path, options);
  }
  const name = (await readdir(path)).find((file) => file.toLowerCase() === SNAPSHOT_FILES.policy);
  const text = name && decodeText(await readBytes(join(path, name), CHANGE_LIMITS.bytes), join(path, name));
  if (!text || !isSnapshotPolicy(text)) return readPolicyFolder(path);
  return { type: 'snapshot', name: path, policy: parsePolicyFile(text, join(path, name)) };
}

/** Recognises a change by its content. `name` is for messages. */
export async function readProposal(bytes: Buffer, name: string, options: ProposalOptions = {}): Promise<Proposal> {
  refuseLarge(name, bytes.length, CHANGE_LIMITS.bytes);
  if (bytes.toString('latin1', 0, 2) === 'PK' && bytes.includes('tfplan')) {
    const advice = `Give the output of "terraform show -json ${name}".`;
    throw new ScoutError('bad-input', `${name} is a plan in Terraform's own form. ${advice}`);
  }
  return isArchive(bytes) ? readPolicyArchive(bytes, name) : parseProposal(decodeChange(bytes, name), name, options);
}

/** ACI's names are ASCII, so a legacy code page can only blur a description. A snapshot's names need not be. */
export function decodeChange(bytes: Buffer, name: string): string {
  try {
    return decodeText(bytes, name);
  } catch (error) {
    const legacy = bytes.toString('latin1');
    if (legacy.includes('\0') || isSnapshotPolicy(legacy)) throw error;
    return decodeText(Buffer.from(legacy), name);
  }
}

export function parseProposal(text: string, name: string, { replace }: ProposalOptions = {}): Proposal {
  // A command that failed leaves such a file too, so it is no evidence that nothing changes.
  if (text.trim() === '') {
    const causes =
      'The command that wrote it may have failed. After an Ansible run without changes, skip the prediction.';
    throw new ScoutError('bad-input', `${name} is empty. ${causes}`);
  }
  if (isSnapshotPolicy(text)) return { type: 'snapshot', name, policy: parsePolicyFile(text, name) };
  return readChange(text, name, replace);
}

function isSnapshotPolicy(text: string): boolean {
  const isOther = /"(attributes|imdata|format_version|terraform_version|resource_changes)"\s*:/i.test(text);
  return /^\s*\{/.test(text) && /"(switches|epgs)"\s*:/i.test(text) && !isOther;
}
