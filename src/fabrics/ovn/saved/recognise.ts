import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { openSavedFiles } from '../../saved-files/list-files.js';

export const OVN_MANIFEST_FILE = 'ovn.json';

const START_BYTES = 8192;
const OF_OVN = /^OVSDB (JSON|CLUSTER) |(^|["\s])_uuid\b|\b(NXST|OFPST)_FLOW reply|\bcookie=0x\w+, /m;
const OF_ACI = /imdata|"attributes"|zoning-(rule|filter)|moquery/;
const PACKED_DATABASE = /(ovn|[ns]b[_-]?db)[^/]*\.(gz|tgz|zip)$/i;

/** Goes by the first file whose start says whose it is, so that a large folder of another kind costs little. */
export async function holdsOvn(path: string): Promise<boolean> {
  const { files, read } = await openSavedFiles(path, OVN_MANIFEST_FILE);
  const isFolder = statSync(path).isDirectory();
  for (const file of files) {
    const bytes = isFolder ? startOf(join(path, file)) : (await read(file)).subarray(0, START_BYTES);
    const start = bytes.toString('latin1').replaceAll('\0', '');
    if (OF_ACI.test(start)) return false;
    if (OF_OVN.test(start) || PACKED_DATABASE.test(file)) return true;
  }
  return false;
}

/** A file that cannot be read is told of by the fabric that needs it. */
function startOf(path: string): Buffer {
  const buffer = Buffer.alloc(START_BYTES);
  try {
    const file = openSync(path, 'r');
    const length = readSync(file, buffer);
    closeSync(file);
    return buffer.subarray(0, length);
  } catch {
    return buffer.subarray(0, 0);
  }
}
