import { describe, expect, it } from 'vitest';
import { threeTierCloud } from '../../src/simulation/ovn/three-tier.js';
import { scratchFolder } from '../support/files.js';
import { hasOvn, startLab } from '../support/ovn.js';
import { scout } from '../support/processes.js';

describe.skipIf(!hasOvn)('on OVN', () => {
  it('doctor takes the requirements that a check takes, and capacity speaks of chassis and ACLs', async () => {
    const source = (await startLab(threeTierCloud())).source({ timeout: '1m' });
    const reaching = (to: string) => ({
      format: 1,
      requirements: [{ name: 'office', from: '198.51.100.7', to, traffic: 'tcp/443', must: 'reach' }],
    });
    const fabrics = { good: { source, requirements: 'good.yaml' }, bad: { source, requirements: 'bad.yaml' } };
    const cwd = scratchFolder({
      'scout.yaml': { fabrics },
      'good.yaml': reaching('web1'),
      'bad.yaml': reaching('web9'),
    });

    const doctor = await scout(['doctor'], { cwd });
    expect(doctor.stdout).toContain('✓ good: requirements');
    expect(doctor.stdout).toMatch(/✗ bad: requirements: .*"web9"/);

    const { stdout } = await scout(['capacity', 'good'], { cwd });
    expect(stdout).toMatch(/^Flow table use on good\s+Fullest chassis\n.*^ACLs that cost the most/ms);
  });
});
