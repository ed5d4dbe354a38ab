// The hooks that have steps, in the order of a record's life.

export const TYPEORM_HOOKS = [
  'beforeInsert',
  'afterInsert',
  'beforeUpdate',
  'afterUpdate',
  'beforeRemove',
  'afterRemove',
  'beforeSoftRemove',
  'afterSoftRemove',
  'beforeRecover',
  'afterRecover',
] as const;

export const SEQUELIZE_HOOKS = [
  'beforeValidate',
  'afterValidate',
  'validationFailed',
  'beforeSave',
  'beforeCreate',
  'afterCreate',
  'beforeUpdate',
  'afterUpdate',
  'afterSave',
  'beforeDestroy',
  'afterDestroy',
  'beforeRestore',
  'afterRestore',
] as const;
