import { expect, it } from 'vitest';
import { predict } from '../../src/check/predict/predict.js';
import { healthyDataCentre } from '../../src/demo/data-centre.js';
import { OVERFLOWING_CHANGE } from '../../src/demo/overflowing-change.js';
import { lines, proposalOf } from '../check/predict/predicting.js';
import { checkerFor } from '../fabrics/aci/live/support.js';
import { startApic } from '../support/apic.js';

it("flags the demo's overflow beforehand, by as many rules as the leaf later refuses", async () => {
  const checker = await checkerFor(await startApic(healthyDataCentre()));
  const { verdict, gained, switches } = await predict(await checker.fabric.collect(), [
    await proposalOf(OVERFLOWING_CHANGE),
  ]);
  expect([verdict, lines(gained)]).toEqual(['unsafe', ['app > db tcp/701-705']]);
  expect(switches.filter(({ fits }) => !fits)).toMatchObject([{ id: '102', needed: 4102, limit: 4096 }]);
});
