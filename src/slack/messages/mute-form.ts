import type { ModalView } from '@slack/types';
import { objectLabel } from '../../check/report/wording.js';
import type { Report } from '../../model/report.js';
import { ACTION } from '../action-ids.js';
import { context, input, modal, option, plain } from '../blocks.js';
import type { Place } from '../place.js';

const MAX_CHECKBOXES = 10;

/** Hours, by label. */
export const MUTE_LENGTHS: ReadonlyMap<string, number> = new Map([
  ['1 hour', 1],
  ['4 hours', 4],
  ['1 day', 24],
  ['1 week', 168],
]);

export function muteForm(report: Report, checkId: string, place: Place | undefined): ModalView {
  const suspects = report.hypothesis
    .slice(0, MAX_CHECKBOXES)
    .map((suspect, at) => option(objectLabel(suspect), String(at)));
  const lengths = [...MUTE_LENGTHS.keys()].map((label) => option(label, label));
  return modal(
    'Mute findings',
    [
      input('suspects', 'Findings', { type: 'checkboxes', options: suspects, initial_options: suspects }),
      input('length', 'For', { type: 'static_select', options: lengths, initial_option: lengths[1] }),
      input('reason', 'Why', {
        type: 'plain_text_input',
        max_length: 200,
        placeholder: plain('Such as a ticket or a planned change'),
      }),
      context(
        'A muted finding opens no incident and is not announced. Checks still show it. /scout mutes lifts a mute.',
      ),
    ],
    {
      callback_id: ACTION.mute,
      submit: plain('Mute'),
      close: plain('Cancel'),
      private_metadata: JSON.stringify({ checkId, place }),
    },
  );
}
