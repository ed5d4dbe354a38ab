const { decorate, withArguments } = require('bedeck');
const { LogsSaves } = require('bedeck/behaviors');
const { resolveDecorators } = require('bedeck/inversify');
const { column, connect, model } = require('bedeck/records');
const { verifyDecorator } = require('bedeck/testing');

class Note extends model({ table: 'notes', columns: { id: column.id() } }) {}

test('records and decorators work with no flags', async () => {
  const db = await connect(':memory:');
  await db.createTables(Note);
  const logger = { info: jest.fn() };
  const logs = withArguments(LogsSaves, logger);
  const note = decorate(db.repository(Note).build(), logs);
  const save = jest.spyOn(note, 'save');
  await note.saveOrThrow();
  expect(note.save).toHaveBeenCalledTimes(1);
  expect(logger.info.mock.calls).toEqual([['Note 1 saved (created: id)']]);
  save.mockRestore();
  await note.save();
  expect(logger.info).toHaveBeenCalledTimes(2);

  await verifyDecorator(logs, () => db.repository(Note).build());
  expect(resolveDecorators).toEqual(expect.any(Function));
  await db.close();
});
