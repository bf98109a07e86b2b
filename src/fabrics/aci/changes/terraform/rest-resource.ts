// The two resources that speak the APIC's own words: aci_rest_managed and aci_rest.
import { parse as parseYaml } from 'yaml';

import { ScoutError } from '../../../../model/errors.js';
import { ChangeDraft } from '../draft.js';
import { bearingOf, buildRn, namingOf, parentClassesOf } from '../known-classes.js';
import { dnOfUrl, readPayload } from '../payload.js';
import { isSetting } from '../settings.js';
import { fitsUnder, type Objects } from './typed-resource.js';
import { UnknownUntilApply, type Values } from './values.js';

/** `content` is the attribute that holds the object's own attributes. */
export function objectsOfManaged(values: Values, content = 'content'): Objects {
  const className = values.text('class_name') ?? '';
  const dn = dnOfManaged(values);
  const listed: Objects['listed'] = [
    { action: 'put', className, dn, attributes: contentOf(className, values, content) },
  ];
  for (const child of content === 'content' ? values.blocks('child') : []) {
    const className = child.text('class_name') ?? '';
    const rn = isRead(className) ? child.name('rn') : undefined;
    listed.push({ action: 'put', className, dn: `${dn}/${rn}`, attributes: contentOf(className, child, 'content') });
  }
  return { listed, leftAlone: new Set() };
}

/** An unknown DN that is made from its parent's id alone can be rebuilt from the object's name. */
export function dnOfManaged(values: Values): string {
  const className = values.text('class_name') ?? '';
  try {
    const dn = values.name('dn', (parent) => parentClassesOf(className) !== undefined && fitsUnder(className)(parent));
    if (dn === undefined) throw new UnknownUntilApply('the plan does not give its dn');
    if (!values.isUnknown('dn')) return dn;
    const rn = buildRn(className, contentOf(className, values, 'content'));
    if (rn === undefined)
      throw new UnknownUntilApply('its dn is unknown until apply, and its content does not name it');
    return `${dn}/${rn}`;
  } catch (error) {
    // Where such an object lies makes no difference to the rules.
    if (error instanceof UnknownUntilApply && !isRead(className)) return '';
    throw error;
  }
}

function isRead(className: string): boolean {
  return ['policy', 'container'].includes(bearingOf(className));
}

function contentOf(className: string, values: Values, name: string): Record<string, string> {
  const attributes: Record<string, string> = {};
  const [content] = isRead(className) ? values.blocks(name) : [];
  for (const attribute of content?.names() ?? []) {
    // The DN has the naming attributes too.
    const matters = isSetting(className, attribute) && !namingOf(className).includes(attribute);
    if (content!.isUnknown(attribute) && !matters) continue;
    const value = /^(tn[A-Z]|tDn)/.test(attribute) && matters ? content!.name(attribute) : content!.text(attribute);
    if (value !== undefined) attributes[attribute] = value;
  }
  return attributes;
}

/** What an aci_rest posts. `place` is for errors. */
export function postOfRest(values: Values, place: string): ChangeDraft {
  const target = dnOfUrl(values.name('path'));
  const payload = values.text('payload');
  const className = payload ? '' : (values.text('class_name') ?? '');
  const draft = new ChangeDraft(place);
  const data = payload
    ? parsePayload(payload)
    : { [className]: { attributes: contentOf(className, values, 'content') } };
  try {
    readPayload(draft, data, place, target);
  } catch (error) {
    // Its message quotes the payload.
    throw error instanceof ScoutError ? new UnknownUntilApply('its payload is not made of APIC objects') : error;
  }
  return draft;
}

function parsePayload(text: string): unknown {
  try {
    return /^[{[]/.test(text) ? JSON.parse(text) : parseYaml(text, { logLevel: 'error', schema: 'failsafe' });
  } catch {
    throw new UnknownUntilApply('its payload is neither JSON nor YAML');
  }
}
