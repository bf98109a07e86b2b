import type { ModalView } from '@slack/types';
import { objectLabel } from '../../check/report/wording.js';
import type { Report } from '../../model/report.js';
import { ACTION } from '../action-ids.js';
import { context, modal, option, plain } from '../blocks.js';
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
      {
        type: 'input',
        block_id: 'suspects',
        label: plain('Findings'),
        element: { type: 'checkboxes', action_id: 'suspects', options: suspects, initial_options: suspects },
      },
      {
        type: 'input',
        block_id: 'length',
        label: plain('For'),
        element: { type: 'static_select', action_id: 'length', options: lengths, initial_option: lengths[1] },
      },
      {
        type: 'input',
        block_id: 'reason',
        label: plain('Why'),
        element: {
          type: 'plain_text_input',
          action_id: 'reason',
          max_length: 200,
          placeholder: plain('Such as a ticket or a planned change'),
        },
      },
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
