import { ts } from 'ts-morph';
import { snakeCase } from '../records/columns/attribute';
import { eventsOf, type Fate, type Hook, hooksOf } from './finding/hook';
import { isBody } from './finding/movability';
import { byModel } from './rewriting/rewrite-file';
import { lineAt, nodesIn } from './syntax';

/** Words, in the name of something that a hook calls, for work that no rollback can take back. */
const EFFECT_WORDS = new Set(
  (
    'send mail mailer email notify notification notifications publish emit broadcast dispatch enqueue queue webhook fetch axios http ' +
    'slack sms stripe s3 upload unlink redis cache track analytics'
  ).split(' '),
);

/** Each model's hooks in running order, and what becomes of each. */
export function listHooks(path: string, hooks: readonly Hook[], stepNames: ReadonlyMap<ts.Node, string>): string[] {
  return byModel(hooks).flatMap((own) => {
    const { model, orm } = own[0]!;
    const events = new Set([...hooksOf(orm), ...own.flatMap(eventsOf)]);
    const rows = [...events].flatMap((event) =>
      own
        .filter((hook) => eventsOf(hook).includes(event))
        .map((hook) => [
          event,
          plain(stepNames.get(hook.node) ?? hook.name ?? '(no name)'),
          placeOf(path, hook),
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

/** The steps that look like effects, each once. */
export function listEffects(path: string, hooks: readonly Hook[], stepNames: ReadonlyMap<ts.Node, string>): string[] {
  const firsts = hooks.filter(
    (hook) => stepNames.has(hook.node) && hook === hooks.find(({ node }) => node === hook.node),
  );
  return firsts.flatMap((hook) => {
    const callees = nodesIn(hook.node).flatMap((node) =>
      ts.isCallExpression(node) && !ts.isDecorator(node.parent) ? node.expression : [],
    );
    const callee = (isBody(hook.node) ? callees : [hook.node])
      .map((node) => node.getText().replace(/\s+/g, ''))
      .find(looksLikeEffect);
    return callee ? `  ${placeOf(path, hook)}  ${stepNames.get(hook.node)} calls ${plain(callee)}` : [];
  });
}

export function summarize(hooks: readonly Pick<Fate, 'kind'>[]): string {
  const count = (kind: Fate['kind']) => hooks.filter((fate) => fate.kind === kind).length;
  const parts = [`${count('moved')} moved`, `${count('in place')} called in place`, `${count('left')} left alone`];
  return `${hooks.length} ${hooks.length === 1 ? 'hook' : 'hooks'}: ${[...parts, ...(count('stub') > 0 ? [`${count('stub')} already steps`] : [])].join(', ')}.`;
}

/** Names and paths are users' text, which must not steer a terminal. */
export function plain(text: string): string {
  return text.replace(/\p{Cc}/gu, '?');
}

/** `user.email.trim` reads an attribute, and sends nothing. */
function looksLikeEffect(callee: string): boolean {
  const parts = callee.split(/\??\./);
  const names =
    parts.length > 2 && parts[0] !== 'this'
      ? [parts[0]!, parts.at(-1)!]
      : parts.filter((part, index) => part !== 'email' || index === parts.length - 1);
  return (
    !callee.includes('(') &&
    names.some((name) =>
      snakeCase(name)
        .split('_')
        .some((word) => EFFECT_WORDS.has(word)),
    )
  );
}

function placeOf(path: string, { node, decorator }: Hook): string {
  return `${path}:${lineAt(node.getSourceFile(), (decorator ?? node).getStart())}`;
}

function describeFate({ fate }: Hook): string {
  if ('reason' in fate) return `${fate.kind === 'left' ? 'left alone' : 'called in place'}: ${plain(fate.reason)}`;
  return fate.kind === 'stub' ? 'already runs steps' : 'moved';
}
