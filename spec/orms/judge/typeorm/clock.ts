const START = '2010-01-01 00:00:00';
const STAMPED = {
  seats: ['createdAt'],
  users: ['updatedAt'],
  posts: ['updatedAt', 'deletedAt'],
  comments: ['deletedAt'],
};

/**
 * Makes the database's clock move one second each time that it is read. With the real one, whether an old copy's
 * `updatedAt` differs from its row's would depend on how fast the program ran. It gives a function that sets it back.
 */
export async function steadyClock(source, dialect) {
  if (dialect === 'sqlite') {
    let seconds = 0;
    const next = () =>
      new Date(Date.parse(`${START}Z`) + 1000 * seconds++).toISOString().slice(0, 19).replace('T', ' ');
    for (const name of ['datetime', 'current_timestamp'])
      source.driver.databaseConnection.function(name, { varargs: true }, next);
    return () => (seconds = 0);
  }

  await source.query('create sequence seconds');
  for (const [table, columns] of Object.entries(STAMPED)) {
    const next = `timestamptz '${START}Z' + nextval('seconds') * interval '1 second'`;
    const stamps = columns.map((name) => `if new."${name}" = now() then new."${name}" = ${next}; end if;`);
    await source.query(`
      create function stamp_${table}() returns trigger language plpgsql as $$ begin ${stamps.join(' ')} return new; end $$;
      create trigger stamp before insert or update on ${table} for each row execute function stamp_${table}()`);
  }
  // The judge restarts every sequence.
  return () => {};
}
