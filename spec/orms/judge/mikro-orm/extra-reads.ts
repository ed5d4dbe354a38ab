const DEFAULTS = { User: ['active'], Post: ['views', 'token'] };

/** Lets the layers read a row only where MikroORM does not know what it held, what it now holds, or if it was there. */
export function allowReads(trace, dialect, changeSets, extraUpdates) {
  const isDelete = ({ type }) => type.startsWith('delete');
  for (const changeSet of changeSets) {
    const { type, entity, payload, originalEntity = {}, meta } = changeSet;
    const isKnown = (name) => name in originalEntity && !originalEntity[name]?.sql && !originalEntity[name]?.getValue;
    const attributeOf = (name) => name.split('_')[0];
    const columns = meta.props.filter(({ kind, object, embedded }) =>
      embedded ? !object : kind !== 'embedded' || object,
    );
    const lacksOldValue = (written) =>
      columns.some(({ name }) => attributeOf(name) === attributeOf(written) && !isKnown(name));
    const reasons = [
      !entity.__helper.isInitialized(),
      type.startsWith('update') && Object.keys(payload).some(lacksOldValue),
      type.startsWith('update') && meta.versionProperty && entity.version === undefined,
      Object.values(payload).some((value) => value?.sql),
      type === 'create' && DEFAULTS[meta.className]?.some((name) => (payload[name] ?? null) === null),
      isDelete(changeSet) && dialect === 'sqlite' && changeSets.filter(isDelete).length > 1,
    ];
    trace.allowReads(reasons.filter(Boolean).length);
  }
  trace.allowReads(extraUpdates.length);
}
