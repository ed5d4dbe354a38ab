import type { Platform } from '@mikro-orm/core';

/** Older versions lack some of these. */
interface Habits {
  getRegExpOperator(): string;
  usesOutputStatement?(): boolean;
  usesAsKeyword?(): boolean;
}

/** Goes by the SQL that the platform writes, which a subclass or a minifier leaves as it is. */
export function dialectOf(platform: Platform): string {
  const habits: Habits = platform;
  if (habits.getRegExpOperator() === '~') return 'postgres';
  if (habits.usesOutputStatement?.()) return 'mssql';
  return habits.usesAsKeyword?.() === false ? 'oracle' : 'standard';
}
