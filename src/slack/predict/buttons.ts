import type { Button } from '@slack/types';
import { digestOf } from '../../io/digest.js';
import { type ObjectRef, objectKey } from '../../model/policy.js';
import type { Report } from '../../model/report.js';
import { ACTION } from '../action-ids.js';
import { button, type Maybe } from '../blocks.js';

/** For the drill-down. An id can be longer than a button's value, so the button carries a digest. */
export function whatIfDeletedButton({ cannotPredict }: Report, object: ObjectRef): Maybe<Button> {
  const isPolicy = object.kind !== 'switch' && !object.name.endsWith('/vzAny');
  return (
    isPolicy &&
    !cannotPredict &&
    button('What if this were deleted?', ACTION.whatIfDeleted, { object: digestOfObject(object) })
  );
}

export function digestOfObject(object: ObjectRef): string {
  return digestOf(objectKey(object));
}
