import { expect, it } from 'vitest';
import { createProgram } from '../../src/cli/program.js';

const helpOf = (program, name) => program.commands.find((command) => command.name() === name)?.helpInformation();

it('has each command whole where it is the first argument, and loads no other for a check', async () => {
  const all = await createProgram('--help');
  for (const name of all.commands.map((command) => command.name()))
    expect(helpOf(await createProgram(name), name)).toBe(helpOf(all, name));
  expect((await createProgram('check')).commands).toHaveLength(1);
});
