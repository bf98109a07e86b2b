import { expect, it } from 'vitest';
import { packageFile } from '../../../../src/io/package-file.js';
import { checkFolder } from '../checking.js';

it('the example folder shows a new filter that a full TCAM refused', async () => {
  const report = await checkFolder(packageFile('examples/aci-saved'));
  expect(report.switches).toMatchObject([
    { id: '101', missing: 0 },
    { id: '102', missing: 2 },
  ]);
  expect(report.hypothesis).toMatchObject([{ id: 'uni/tn-shop/flt-redis', causes: ['tcam-overflow'] }]);
});
