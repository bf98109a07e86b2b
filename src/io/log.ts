import { type DestinationStream, type Logger, pino } from 'pino';
import { printableJson } from '../model/words.js';

export type Log = Logger;

/** Structured logs, one JSON object a line. `redact` sees every line before it is written. */
export function createLog(level: string, redact: (text: string) => string, destination?: DestinationStream): Log {
  return pino(
    {
      level,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      // The default serializer copies every property, and a client's error can carry its whole request.
      serializers: {
        err: (error) => (error instanceof Error ? { message: error.message, stack: error.stack } : error),
      },
      hooks: { streamWrite: (line) => printableJson(redact(line)) },
    },
    destination,
  );
}
