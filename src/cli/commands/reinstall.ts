import { type Command, Option } from 'commander';
import { SOURCE_HELP, withSource } from '../source.js';
import type { ReinstallFlags } from '../terminal/reinstall-session.js';

export function addReinstall(program: Command): void {
  program
    .command('reinstall')
    .description('print the plan that restores missing rules, and with --yes carry it out')
    .argument('<source>', SOURCE_HELP)
    .option('--yes', 'apply the plan, check again, and exit as that check does')
    .option('--stop-traffic', 'with --yes, also apply a plan that stops working traffic')
    .option('--switch <id>', 'only the rules of one switch')
    .option('--suspect <object>', 'only the rules that one suspect explains')
    .option('--method <id>', 'how to reinstall, where the fabric has several ways (default: the least disruptive)')
    .addOption(new Option('--remove-extra', 'remove extra rules, and reinstall none').conflicts('method'))
    .addOption(
      new Option('--undo <plan>', 'take back what an earlier plan wrote; needs REDIS_URL').conflicts([
        'switch',
        'suspect',
        'method',
        'removeExtra',
      ]),
    )
    .action(async (source: string, flags: ReinstallFlags, command: Command) => {
      const { reinstall } = await import('../terminal/reinstall-session.js');
      process.exitCode = await withSource(command, source, (opened) => reinstall(opened, source, flags));
    });
}
