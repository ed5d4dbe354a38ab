export interface SettingChange {
  /** In lower case. It is `undefined` if SQL computes it. */
  readonly name: string | undefined;
  /** Whether it ends with its transaction. */
  readonly isLocal: boolean;
}

/** What `SET` has words of its own for. */
const OTHER_NAMES: Record<string, string | undefined> = {
  time: 'timezone',
  schema: 'search_path',
  names: 'client_encoding',
  session: 'session_authorization',
  authorization: 'session_authorization',
  xml: 'xmloption',
};
const SET_LOCAL = /\bset\s+local\s+([\w$."]+)/gi;
/** Elsewhere than at the start, `SET` may belong to an `UPDATE`. */
const SET_FOR_SESSION = /^(?:\s|--.*|\/\*[^]*?\*\/)*(?:re)?set\s+(?!local\s)(?:session\s+)?([\w$."]+)/i;
const SET_CONFIG = /\bset_config"?\s*\(/gi;
const CAST = /\s*::\s*\w+$/;

/** The PostgreSQL settings that a statement, or the source of a function, names in `SET`, `RESET` or `set_config`. */
export function settingsIn(sql: string, parameters: readonly unknown[] = []): SettingChange[] {
  const named = (word: string, isLocal: boolean) => {
    const name = word.replaceAll('"', '').toLowerCase();
    return { name: OTHER_NAMES[name] ?? name, isLocal };
  };
  const valueOf = (argument = '') => {
    const [, place, text, word] = /^(?:\$(\d+)|'([^']*)'|(true|false))$/i.exec(argument.trim().replace(CAST, '')) ?? [];
    return (place ? String(parameters[Number(place) - 1]) : (text ?? word))?.toLowerCase();
  };
  const forSession = SET_FOR_SESSION.exec(sql)?.[1];
  return [
    ...(forSession ? [named(forSession, false)] : []),
    ...[...sql.matchAll(SET_LOCAL)].map(([, word]) => named(word!, true)),
    ...[...sql.matchAll(SET_CONFIG)].map((call) => {
      const [name, , isLocal] = argumentsAt(sql, call.index + call[0].length).map(valueOf);
      return { name, isLocal: !/^(f|false|off|no|0)$/.test(isLocal ?? '') };
    }),
  ];
}

/** The arguments of the call whose opening bracket ends at `start`. */
function argumentsAt(sql: string, start: number): string[] {
  const list = [''];
  let depth = 0;
  for (const [token] of sql.slice(start).matchAll(/'[^']*'|[^]/g)) {
    if (token === '(' || token === '[') depth++;
    if ((token === ')' || token === ']') && depth-- === 0) break;
    if (token === ',' && depth === 0) list.push('');
    else list[list.length - 1] += token;
  }
  return list;
}
