// What a ParserThread runs: it answers each path with a parcel, or with null for a file that it cannot take.
import { parentPort } from 'node:worker_threads';
import { SerialReader } from '../../io/serial-reader.js';
import { MatchPool } from '../../model/match-pool.js';
import { SNAPSHOT_LIMITS } from './limits.js';
import { pack } from './parcel.js';
import { parseRulesFile } from './rules-file.js';

const port = parentPort!;
const reader = new SerialReader();

port.on('message', (path: string) => {
  try {
    const parcel = pack(parseRulesFile(reader.read(path, SNAPSHOT_LIMITS.rulesBytes), path, new MatchPool()));
    const moved = Object.values(parcel.columns).map(({ buffer }) => buffer as ArrayBuffer);
    port.postMessage(parcel, moved);
  } catch {
    // The asking thread then reads the file itself, and so raises the error with its class and its cause.
    port.postMessage(null);
  }
});
port.postMessage('ready');
