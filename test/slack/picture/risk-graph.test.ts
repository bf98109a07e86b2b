import { createRequire } from 'node:module';
import { Resvg } from '@resvg/resvg-js';
import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import { describe, expect, it } from 'vitest';
import { riskGraphOf } from '../../../src/slack/picture/graph.js';
import { describeRiskGraph, drawRiskGraph } from '../../../src/slack/picture/risk-graph.js';
import { riskGraphSvg } from '../../../src/slack/picture/svg.js';
import { fit, svgText } from '../../../src/slack/picture/svg-text.js';
import { report, suspect } from './reports.js';

const name = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 300 }),
  fc.constantFrom('</text><image href="x.png"/>', '&nbsp; ]]> <!--', '\ud800\uffff', 'W'.repeat(1024)),
);
const amount = fc.oneof(fc.nat(8), fc.nat(500_000));
const anyReport = fc
  .tuple(fc.array(fc.tuple(name, name, amount, amount), { maxLength: 8 }), name)
  .map(([suspects, fabric]) =>
    report(
      suspects.map(([name, epg, pairs, pairsWorking]) =>
        suspect({ name, pairs, pairsWorking, pairName: (place) => `${epg.slice(0, 1)} and ${epg}${place}` }),
      ),
      fabric,
    ),
  );

describe('the risk graph', () => {
  it('names few pairs one by one, and draws a shared pair once', () => {
    const { nodes } = riskGraphOf(report([suspect({ pairs: 2, pairsWorking: 1 }), suspect({ pairs: 1 })]));
    expect(nodes).toEqual([
      { label: 'Web and App0', state: 'failed', pairs: 1, suspects: [0, 1] },
      { label: 'Web and App1', state: 'failed', pairs: 1, suspects: [0] },
      { label: 'Web and App100', state: 'working', pairs: 1, suspects: [0] },
    ]);
  });

  it("accounts for each of a suspect's pairs in at most twelve rows", () => {
    const property = fc.property(anyReport, (any) => {
      const { suspects, nodes } = riskGraphOf(any);
      expect(nodes.length).toBeLessThanOrEqual(12);
      for (const [place, { pairs, pairsWorking }] of suspects.entries()) {
        const drawn = { failed: 0, working: 0 };
        for (const node of nodes) if (node.suspects.includes(place)) drawn[node.state] += node.pairs;
        expect(drawn).toEqual({ failed: pairs, working: pairsWorking });
      }
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });

  it('keeps any name as text, in a picture no taller than a phone, with an alt text that Slack takes', () => {
    const property = fc.property(anyReport, (any) => {
      const parser = new SaxesParser();
      parser.on('opentag', ({ name, attributes }) => {
        expect(['svg', 'g', 'rect', 'path', 'text']).toContain(name);
        if (name === 'svg') expect(attributes.height / attributes.width).toBeLessThan(1.7);
        expect(Object.values(attributes).join()).not.toMatch(/NaN|undefined|Infinity/);
      });
      parser.write(riskGraphSvg(any)).close();
      expect(describeRiskGraph(any).length).toBeLessThanOrEqual(1000);
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it.each(['shop/storefront/web-frontend-01', 'WWWWMMMM', 'PROD_DMZ_0123456789', 'größe/данные'])(
    'cuts %s to what the real font fits in a box',
    (part) => {
      const font = { size: 22, colour: '#000', bold: true };
      const file = createRequire(import.meta.url).resolve('dejavu-fonts-ttf/ttf/DejaVuSansCondensed-Bold.ttf');
      const text = svgText(fit(part.repeat(5), 268, font), 0, 30, font);
      const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="900" height="50">${text}</svg>`;
      const { width } = new Resvg(svg, { font: { loadSystemFonts: false, fontFiles: [file] } }).getBBox();
      expect(width).toBeGreaterThan(190);
      expect(width).toBeLessThan(268);
    },
  );

  it('is a PNG in which the names are drawn', async () => {
    const [one, other] = await Promise.all(['a', 'b'].map((name) => drawRiskGraph(report([suspect({ name })]))));
    expect(one.subarray(1, 4).toString()).toBe('PNG');
    expect(one.equals(other)).toBe(false);
  });

  it('is told in words', () => {
    expect(describeRiskGraph(report([suspect({ pairs: 3000, pairsWorking: 1 })]))).toContain(
      'Filter port700: 3,000 pairs failed, 1 working.',
    );
  });
});
