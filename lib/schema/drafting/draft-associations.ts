import { pluralize } from 'inflection';
import { isSameName } from '../../database/catalogue/catalogue';
import type { DialectName } from '../../database/drivers/driver';
import type { SurveyedColumn } from '../../records/columns/column-type';
import { identifier, literal } from '../source-text';
import type { ModelDraft } from './model-draft';

interface Link {
  readonly child: ModelDraft;
  readonly foreignKey: SurveyedColumn;
  readonly parent: ModelDraft;
  readonly primaryKey: SurveyedColumn;
}

/** Gives both ends of each foreign key an association. One of several columns gets none, since none can point at it. */
export function draftAssociations(drafts: readonly ModelDraft[], dialect: DialectName): void {
  const linksOf = new Map(drafts.map((child) => [child, linksFrom(child, drafts, dialect)]));
  const links = [...linksOf.values()].flat();
  // Parents are named first, since they have the better claim to a short name.
  const parentNames = new Map(links.map((link) => [link, addParent(link)]));
  for (const link of links) {
    const isOnlyLink = linksOf.get(link.child)!.filter(({ parent }) => parent === link.parent).length === 1;
    addChildren(link, parentNames.get(link)!, isOnlyLink);
  }
  for (const [{ table }, [left, right, ...more]] of linksOf) {
    if (!left || !right || more.length > 0 || table.columns.length > 2 || left.foreignKey === right.foreignKey)
      continue;
    if (
      ![left, right].every(pointsAtKey) ||
      left.child.isUnique(left.foreignKey) ||
      right.child.isUnique(right.foreignKey)
    )
      continue;
    addJoined(left, right, parentNames.get(right)!);
    addJoined(right, left, parentNames.get(left)!);
  }
}

function linksFrom(child: ModelDraft, drafts: readonly ModelDraft[], dialect: DialectName): Link[] {
  const links = child.table.foreignKeys.flatMap(({ columns, parent: parentName, parentColumns }) => {
    const parent = drafts.find(({ table }) => isSameName(dialect, table.name, parentName));
    const foreignKey = child.column(columns[0]!);
    const primaryKey = parent?.column(parentColumns[0] ?? (parent.key.length === 1 ? parent.key[0]! : null));
    return columns.length === 1 && parent && foreignKey && primaryKey ? { child, foreignKey, parent, primaryKey } : [];
  });
  const place = ({ foreignKey }: Link) => child.table.columns.findIndex((column) => column === foreignKey);
  return links
    .filter(
      (link) =>
        link === links.find(({ foreignKey, parent }) => foreignKey === link.foreignKey && parent === link.parent),
    )
    .sort((left, right) => place(left) - place(right));
}

function addParent(link: Link): string {
  const { child, parent } = link;
  const key = child.attributeOf(link.foreignKey);
  const stem = key.replace(/(?<=.)(Id|Uuid|Key|Code)$/, '');
  const name = child.memberNames.take(stem, ...(parent === child ? [] : [parent.noun]), `${stem}Record`);
  add(child, name, 'belongsTo', parent, { ...(key !== `${name}Id` && { foreignKey: key }), ...primaryKeyOption(link) });
  return name;
}

function addChildren(link: Link, inverseOf: string, isOnlyLink: boolean): void {
  const { child, parent, foreignKey } = link;
  const isSingular = child.isUnique(foreignKey);
  const noun = isSingular ? child.noun : pluralize(child.noun);
  const qualified = `${noun}By${identifier(inverseOf, true)}`;
  const name = parent.memberNames.take(...(isOnlyLink ? [noun] : []), qualified);
  const options = { foreignKey: child.attributeOf(foreignKey), ...primaryKeyOption(link), inverseOf };
  add(parent, name, isSingular ? 'hasOne' : 'hasMany', child, options);
}

function addJoined(own: Link, other: Link, otherName: string): void {
  const plural = pluralize(own.parent === other.parent ? otherName : other.parent.noun);
  const name = own.parent.memberNames.take(plural, `${plural}Via${own.child.className}`);
  add(own.parent, name, 'hasAndBelongsToMany', other.parent, {
    joinTable: own.child.table.name,
    foreignKey: own.foreignKey.name,
    associationForeignKey: other.foreignKey.name,
  });
}

function pointsAtKey({ parent, primaryKey }: Link): boolean {
  return parent.key.length === 1 && parent.key[0] === primaryKey.name;
}

function primaryKeyOption(link: Link) {
  return pointsAtKey(link) ? undefined : { primaryKey: link.parent.attributeOf(link.primaryKey) };
}

function add(owner: ModelDraft, name: string, kind: string, target: ModelDraft, options: Record<string, string>): void {
  const entries = Object.entries(options).map(([option, value]) => `${option}: ${literal(value)}`);
  owner.associations.push(
    `${name}: () => ${kind}(${target.className}${entries.length > 0 ? `, { ${entries.join(', ')} }` : ''})`,
  );
}
