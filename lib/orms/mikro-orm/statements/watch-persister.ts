import { asPartOfFlush } from '../guards/bulk-guard';
import type { MikroAccess } from '../mikro-access';
import type { ChangeSet } from '../types';
import { TableWrite } from './table-write';

const KINDS = { executeInserts: 'create', executeUpdates: 'update', executeDeletes: 'destroy' } as const;

export const PERSISTER_METHODS = Object.keys(KINDS);

/** These methods run between MikroORM's before-hooks and its after-hooks, and call themselves once for each schema. */
export function watchPersister(access: MikroAccess): void {
  const { host, unitOfWork } = access;
  for (const [name, kind] of Object.entries(KINDS)) {
    host.patches.wrapBriefly(
      unitOfWork.getChangeSetPersister(),
      name,
      (_persister, proceed, changeSets: ChangeSet[], ...rest: unknown[]) => {
        const isForOneSchema = rest.at(-1) === true;
        const send = () => asPartOfFlush(host, () => proceed(changeSets, ...rest));
        if (!isForOneSchema || !changeSets.some(({ entity }) => host.openEntity(entity))) return send();
        return new TableWrite(access, kind, changeSets).around(send);
      },
    );
  }
}
