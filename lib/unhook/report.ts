import { EffectFinder, namesIn } from './effects/effect-finder';
import { byModel, eventsOf, type Fate, type Hook, hooksOf, stepNodeOf } from './finding/hook';
import { placeOf, plain } from './places';
import type { Project } from './project/project';
import { givenIn } from './syntax';

/** One file's models, each with its hooks in running order, and what becomes of each. */
export function listHooks(hooks: readonly Hook[]): string[] {
  return byModel(hooks).flatMap((own) => {
    const { model, orm } = own[0]!;
    const events = new Set([...hooksOf(orm), ...own.flatMap(eventsOf)]);
    const rows = [...events].flatMap((event) =>
      own
        .filter((hook) => eventsOf(hook).includes(event))
        .map((hook) => [
          event,
          plain(hook.name ?? '(no name)'),
          placeOf(hook.decorator ?? hook.node),
          describeFate(hook),
        ]),
    );
    const widths = [0, 1, 2].map((column) => Math.max(...rows.map((row) => row[column]!.length)));
    return [
      plain(model),
      ...rows.map((row) => `  ${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  ')}`),
      '',
    ];
  });
}

/** The steps that act outside the database, each once, with the call that does so. */
export function listEffects(hooks: readonly Hook[], { meanings }: Project): string[] {
  const finder = new EffectFinder(meanings);
  const seen = new Set<unknown>();
  const lines = hooks.flatMap((hook) => {
    const code = meanings.valueOf(hook.code ?? givenIn(stepNodeOf(hook)));
    const chain = hook.fate.kind !== 'left' && !seen.has(code) && finder.chainFrom(code);
    if (!chain) return [];
    seen.add(code);
    const [first, last] = [chain[0]!, chain.at(-1)!].map((name) => namesIn(name).join('.'));
    const further = chain.length > 1 ? `, which leads to ${last} at ${placeOf(chain.at(-1)!)}` : '';
    return plain(`  ${placeOf(hook.decorator ?? stepNodeOf(hook))}  ${hook.name} calls ${first}${further}`);
  });
  const heading = 'These steps look like effects, and run before the commit. They are candidates for withEffect:';
  return lines.length > 0 ? [heading, ...lines, ''] : [];
}

export function summarize(hooks: readonly Hook[]): string {
  const count = (kind: Fate['kind']) => hooks.filter(({ fate }) => fate.kind === kind).length;
  const parts = [`${count('moved')} moved`, `${count('in place')} called in place`, `${count('left')} left alone`];
  return `${hooks.length} ${hooks.length === 1 ? 'hook' : 'hooks'}: ${[...parts, ...(count('stub') > 0 ? [`${count('stub')} already steps`] : [])].join(', ')}.`;
}

function describeFate({ fate }: Hook): string {
  if ('reason' in fate) return `${fate.kind === 'left' ? 'left alone' : 'called in place'}: ${plain(fate.reason)}`;
  return fate.kind === 'stub' ? 'already a step' : 'moved';
}
