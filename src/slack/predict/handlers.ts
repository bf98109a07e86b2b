import type { App } from '@slack/bolt';
import type { ModalView } from '@slack/types';
import * as z from 'zod';
import { objectLabel } from '../../check/report/wording.js';
import { ScoutError } from '../../model/errors.js';
import { refOf } from '../../model/policy.js';
import { checkFor, requireAccess, requireAllowance } from '../access.js';
import { ACTION, reportRef } from '../action-ids.js';
import { context, input, modal, plain, section } from '../blocks.js';
import type { Bot } from '../bot.js';
import { mentionedObjects } from '../drill-down/parts.js';
import { onAction, onSubmit, show, tell, threadOf, trust } from '../handlers/interaction.js';
import { isRepeat } from '../handlers/report-handlers.js';
import { md } from '../markup.js';
import type { Place } from '../place.js';
import { digestOfObject } from './buttons.js';
import { readPasted } from './pasted.js';
import { MAX_FILES, requestPrediction, requestPredictionOfFiles } from './request.js';
import { NO_SCOPE } from './shared-files.js';

const ofFabric = z.object({ fabric: z.string() });

/** The form that takes a change, and the drill-down's button. */
export function handlePredictions(app: App, bot: Bot): void {
  onAction(app, bot, ACTION.predict, async (interaction) => {
    const { fabric } = trust(ofFabric, interaction.value);
    requireAccess(bot.settings, interaction, fabric);
    const { channel, threadTs, sealedUrl } = threadOf(interaction);
    return show(bot, interaction, changeForm(fabric, { channel, threadTs, sealedUrl }, bot.files.canRead));
  });

  onSubmit(app, bot, ACTION.predict, async (interaction) => {
    const { fabric } = trust(ofFabric, interaction.metadata);
    requireAccess(bot.settings, interaction, fabric);
    await requireAllowance(bot, interaction);
    const asked = { id: interaction.id, fabric, reply: threadOf(interaction) };
    const { pasted: [text = ''] = [], uploaded = [] } = interaction.fields;
    try {
      if (uploaded.length > 0 === (text.trim() !== ''))
        throw new ScoutError('bad-input', 'Paste a change or upload one.');
      if (uploaded.length > 0) return await requestPredictionOfFiles(bot, asked, uploaded);
      return await requestPrediction(bot, asked, [readPasted(text)]);
    } catch (error) {
      if (!(error instanceof ScoutError && error.code === 'bad-input')) throw error;
      return { response_action: 'errors', errors: { pasted: error.message } };
    }
  });

  onAction(app, bot, ACTION.whatIfDeleted, async (interaction) => {
    const { report } = await checkFor(bot, interaction, trust(reportRef, interaction.metadata).checkId);
    const digest = trust(z.object({ object: z.string() }), interaction.value).object;
    const found = [...report.hypothesis, ...mentionedObjects(report)].find((it) => digestOfObject(it) === digest);
    if (!found) throw new ScoutError('not-found', 'That object is not in this report.');
    if (await isRepeat(bot, interaction, ACTION.whatIfDeleted)) return undefined;
    const asked = { id: interaction.id, fabric: report.fabric, reply: threadOf(interaction) };
    await requestPrediction(bot, asked, [
      { type: 'deletion', name: `${objectLabel(found)} deleted`, object: refOf(found) },
    ]);
    return () => tell(bot, interaction, 'The answer will appear in the thread. Nothing is deleted.');
  });
}

function changeForm(fabric: string, place: Place, canUpload: boolean): ModalView {
  return modal(
    'Predict a change',
    [
      section(md`An APIC payload, a Terraform plan as JSON, Ansible's output, or a second policy for *${fabric}*.`),
      input('pasted', 'Paste it', { type: 'plain_text_input', multiline: true }, canUpload),
      canUpload && input('uploaded', 'Or upload it', { type: 'file_input', max_files: MAX_FILES }, true),
      context('The channel sees the prediction, and not the change.', !canUpload && NO_SCOPE),
    ],
    {
      callback_id: ACTION.predict,
      submit: plain('Predict'),
      close: plain('Cancel'),
      private_metadata: JSON.stringify({ fabric, place }),
    },
  );
}
