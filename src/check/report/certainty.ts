import { describeConfidence } from './wording.js';

/** Below this, several other answers are as likely as the suspect, or one is far likelier. */
const TOO_LITTLE = 0.3;

/** Such as "98% confident". */
export function describeCertainty(confidence: number): string {
  const percent = describeConfidence(confidence);
  return confidence < TOO_LITTLE ? `too little evidence to say (${percent})` : `${percent} confident`;
}
