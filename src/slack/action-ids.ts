import * as z from 'zod';

/** The ids of buttons, menus and forms. Messages stay in Slack for good, so an id never changes its meaning. */
export const ACTION = {
  open: 'open',
  checkAgain: 'check-again',
  checkFabric: 'check-fabric',
  findCause: 'find-cause',
  capacity: 'capacity',
  makeRoom: 'make-room',
  trace: 'trace',
  predict: 'predict',
  whatIfDeleted: 'what-if-deleted',
  acknowledge: 'acknowledge',
  closeIncident: 'close-incident',
  export: 'export',
  mute: 'mute',
  liftMute: 'lift-mute',
  picture: 'picture',
  share: 'share',
  pick: 'pick',
  refreshHome: 'refresh-home',
} as const;

export const storedId = z.string().regex(/^[\w-]{1,64}$/);

/** What a report's buttons carry. The fabric is read from the stored check, never from the button. */
export const reportRef = z.object({ checkId: storedId, incidentId: storedId.optional() });
export type ReportRef = z.output<typeof reportRef>;

/** An id must be unique in its block, so several elements with one meaning differ in a suffix. */
export function variant(actionId: string, name: string): string {
  return `${actionId}:${name}`;
}
