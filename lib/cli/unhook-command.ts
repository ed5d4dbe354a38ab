import { importPeer } from '../errors/import-peer';
import type { Command } from './command';

export const UNHOOK_COMMAND: Command = {
  summary:
    "Lists TypeORM's and Sequelize's hooks in running order, and shows their rewrite as steps that can be skipped.",
  operands: ['paths...'],
  options: { write: { type: 'boolean', help: 'applies the rewrite' } },
  async run(paths, { write }, output) {
    const { unhook } = await importPeer('bedeck unhook', '--save-dev ts-morph', () => import('../unhook/unhook'));
    const { report, hasFailed } = unhook(paths, write === true, (text) => output.progress?.(text));
    output.progress?.('');
    output.print(report);
    if (hasFailed) throw new Error('Some files could not be rewritten. They are as they were.');
  },
};
