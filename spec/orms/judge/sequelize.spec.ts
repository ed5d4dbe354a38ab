import { judge } from './judge';
import { generate, smaller } from './sequelize/generate';
import { open } from './sequelize/open';
import { startingRows, tables } from './sequelize/tables';

const mustSee = ['create', 'save', 'destroy', 'bulk', 'hook: assign', 'hook: throw', 'hook: updateItself'];

const SETTINGS = {
  Sequelize: {},
  'Sequelize with CLS': { hasCls: true },
  'Sequelize with likeHooks': { isLikeHooks: true },
  'Sequelize with CLS and likeHooks': { hasCls: true, isLikeHooks: true },
};

for (const [title, settings] of Object.entries(SETTINGS)) {
  judge(title, 'postgres', {
    open: (parts) => open(parts, settings),
    generate: (random, place) => generate(random, { ...place, ...settings }),
    startingRows,
    tables,
    smaller,
    mustSee,
  });
}
