import type { ModalView } from '@slack/types';
import * as z from 'zod';
import type { Mute } from '../../incidents/fabric-record.js';
import { ScoutError } from '../../model/errors.js';
import type { Report } from '../../model/report.js';
import { actions, modal } from '../blocks.js';
import { place } from '../place.js';
import { type Abilities, mentionedObjects, type Page } from './parts.js';
import { gapsPage, objectPage, overviewPage, rulePage, switchesPage, switchPage } from './report-pages.js';
import { goButton, type Screen, screenShape } from './screen.js';
import { pairsPage, suspectPage } from './suspect-pages.js';

const MAX_TRAIL = 20;

/** The modal keeps its own way back, because Slack stacks only three views. */
export const journey = z.object({ checkId: z.string(), place: place.optional(), trail: z.array(screenShape).min(1) });
export type Journey = z.output<typeof journey>;

/** The trail after a click. Another page of the same screen is no step. */
export function extendTrail(trail: readonly Screen[], to: Screen | 'back'): Screen[] {
  if (to === 'back') return trail.length > 1 ? trail.slice(0, -1) : [...trail];
  const here = trail.at(-1);
  const isPaging = here?.type === to.type && here.index === to.index;
  return [...(isPaging ? trail.slice(0, -1) : trail), to].slice(-MAX_TRAIL);
}

export function drillDownView(report: Report, mutes: readonly Mute[], state: Journey, canRemove = true): ModalView {
  const { title, blocks } = pageOf(report, mutes, state.trail.at(-1)!, {
    canShare: state.place !== undefined,
    canRemove,
  });
  const back = state.trail.length > 1 && actions(goButton('← Back', 'back'));
  return modal(title, [back, ...blocks], { private_metadata: JSON.stringify(state) });
}

function pageOf(report: Report, mutes: readonly Mute[], here: Screen, abilities: Abilities): Page {
  const at = <Item>(items: readonly Item[]): Item => {
    if (here.index >= items.length) throw new ScoutError('not-found', 'That is not in this report.');
    return items[here.index]!;
  };
  switch (here.type) {
    case 'overview':
      return overviewPage(report, mutes, here, abilities);
    case 'suspect':
      return suspectPage(report, at(report.hypothesis), here, abilities);
    case 'pairs':
      return pairsPage(report, at(report.hypothesis), here);
    case 'switches':
      return switchesPage(report, here);
    case 'switch':
      return switchPage(report, at(report.switches), here, abilities);
    case 'object':
      return objectPage(report, at(mentionedObjects(report)), here, abilities);
    case 'rule':
      return rulePage(report, at(report.findings));
    case 'gaps':
      return gapsPage(report, here);
  }
}
