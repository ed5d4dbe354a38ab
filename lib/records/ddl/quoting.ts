// DDL takes no parameters, so these are the only ways by which a user's name or value gets into it.

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function quoteNames(names: readonly string[]): string {
  return names.map(quoteName).join(', ');
}

/** Quotes `name` or `schema.name`. */
export function quoteTable(table: string): string {
  return table.split('.').map(quoteName).join('.');
}

export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function withoutSchema(table: string): string {
  return table.slice(table.lastIndexOf('.') + 1);
}
