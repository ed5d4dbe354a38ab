import { parseArgs } from 'node:util';
import { didYouMean, messageOf } from '../support/wording';
import type { Command, Output } from './command';
import { SCHEMA_COMMANDS } from './schema-commands';
import { UNHOOK_COMMAND } from './unhook-command';

const COMMANDS = new Map(Object.entries({ ...SCHEMA_COMMANDS, unhook: UNHOOK_COMMAND }));
const [DONE, FAILED, MISUSED] = [0, 1, 2];

/** Gives the exit code. */
export async function runCommand([name = '', ...args]: readonly string[], output: Output): Promise<number> {
  const fail = (code: number, message: string) => {
    output.tell(`bedeck: ${withoutPasswords(message, [name, ...args])}`);
    return code;
  };
  if (['--help', '-h', 'help'].includes(name)) {
    output.print(help([...COMMANDS]));
    return DONE;
  }
  const command = COMMANDS.get(name);
  if (!command) {
    const problem = name
      ? `There is no command ${JSON.stringify(name)}.${didYouMean(name, [...COMMANDS.keys()])}`
      : 'Name a command.';
    return fail(MISUSED, `${problem}\n\n${help([...COMMANDS])}`);
  }

  let parsed;
  try {
    parsed = parseArgs({
      args,
      options: { ...command.options, help: { type: 'boolean', short: 'h' } },
      allowPositionals: true,
    });
  } catch (error) {
    return fail(MISUSED, `${messageOf(error).split('. ')[0]}.\nUsage: ${usage(name, command)}`);
  }
  const { values, positionals } = parsed;
  if (values.help) {
    output.print(help([[name, command]]));
    return DONE;
  }
  const surplus = positionals.length - command.operands.length;
  if (surplus < 0 || (surplus > 0 && !command.operands.at(-1)!.endsWith('...')))
    return fail(MISUSED, `Too ${surplus < 0 ? 'few' : 'many'} arguments.\nUsage: ${usage(name, command)}`);

  try {
    await command.run(positionals, values, output);
    return DONE;
  } catch (error) {
    return fail(FAILED, messageOf(error));
  }
}

function usage(name: string, { operands }: Command): string {
  return ['bedeck', name, ...operands.map((operand) => `<${operand}>`)].join(' ');
}

function help(commands: readonly [string, Command][]): string {
  const entries = commands.flatMap(([name, command]) => [
    `  ${usage(name, command)}`,
    `      ${command.summary}`,
    ...Object.entries(command.options ?? {}).map(([option, { help }]) => `      --${option}  ${help}`),
  ]);
  const notes = [
    'A <database> is a SQLite file or a postgres:// URL.',
    'Exit codes: 0 done, 1 failed, 2 wrong arguments.',
  ];
  return ['Usage:', ...entries, '', ...notes].join('\n');
}

/** A URL that was given in the wrong place ends up in a message about a file or a command. */
function withoutPasswords(message: string, args: readonly string[]): string {
  const passwords = args.flatMap((arg) => [/:\/*[^:/]*:(.+)@/s.exec(arg)?.[1], /password=([^&\s]+)/i.exec(arg)?.[1]]);
  return passwords
    .filter((password) => password !== undefined)
    .reduce((text, password) => text.replaceAll(`:${password}@`, ':***@').replaceAll(`=${password}`, '=***'), message)
    .replace(/(:\/+[^:/\s]*:)\S+@/g, '$1***@');
}
