import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { parseJson } from '../../src/io/json.js';
import { readYaml } from '../../src/io/yaml.js';
import { scratchFolder } from '../support/files.js';

const read = (text: string) =>
  readYaml(join(scratchFolder({ 'a.yaml': text.replaceAll('_', '\u00a0') }), 'a.yaml'), z.unknown());

describe('readYaml', () => {
  it.each([
    ['a:\n  b:\n____source: 1\n', 3],
    ['a:\n__b: 1\n__c: 2\n', 2],
    ['a:\n _ _b: 1\n', 2],
    ['a: 1\nb:_2\n', 2],
    ['a:\n  b:_2\n', 2],
    ['a:\n  -_x\n', 2],
    ['a: 1\n__# note\nb: 2\n', 2],
  ])('names the no-break space in %j', (text, line) =>
    expect(read(text)).rejects.toThrow(`line ${line}: a no-break space (U+00A0)`),
  );

  it('names a fence that was copied with the text', () =>
    expect(read('```yaml\na: 1\n```\n')).rejects.toThrow('lines of ```'));

  it('leaves one alone in a value, in quotes, in a block and in a comment', async () => {
    expect(await read('#__x\na: 5_km\nb: "_"\nc: |\n  _x\nd: a:_b\n')).toEqual({
      a: '5\u00a0km',
      b: '\u00a0',
      c: '\u00a0x\n',
      d: 'a:\u00a0b',
    });
  });

  it.each(['['.repeat(20_000), `a: ${'{a: '.repeat(20_000)}${'}'.repeat(20_000)}`, '- '.repeat(20_000)])(
    'says that a file is nested too deeply (%#)',
    (text) => expect(read(text)).rejects.toThrow('nested too deeply'),
  );
});

it('parseJson names a no-break space', () => {
  expect(() => parseJson('{\n\u00a0"a": 1}', 'a.json', z.unknown())).toThrow(/line 2: .*no-break space/);
});
