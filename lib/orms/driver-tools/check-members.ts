import { BedeckError } from '../../errors/bedeck-error';
import { classNameOf } from '../../support/wording';

/** A member that an ORM does not promise may be renamed in any release, and effects would then stop in silence. */
export function checkMembers(owner: object, types: Record<string, 'function' | 'object' | 'boolean' | 'string'>): void {
  for (const [name, type] of Object.entries(types)) {
    if (typeof Reflect.get(owner, name) === type) continue;
    throw new BedeckError(
      'UNSUPPORTED_VERSION',
      `Bedeck needs ${classNameOf(owner)}'s ${name}, which this version of your ORM does not have. ` +
        "Update Bedeck, or install a version that the ORM's page in Bedeck's manual names.",
    );
  }
}
