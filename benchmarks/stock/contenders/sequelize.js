import { adaptSequelize } from 'bedeck/sequelize';
import { DataTypes, Sequelize } from 'sequelize';
import { adapted } from '../decorators.js';
import { announce, newPhoto, stamp, tenPhotos } from '../fixture.js';
import { repeating } from '../workloads.js';

const { DATE, INTEGER, TEXT } = DataTypes;

export function open(url, options) {
  const sequelize = new Sequelize(url, { logging: false, define: { underscored: true, timestamps: false } });
  const Album = sequelize.define('Album', { title: TEXT });
  const Photo = sequelize.define('Photo', {
    filePath: TEXT,
    caption: TEXT,
    bytes: INTEGER,
    createdAt: DATE,
    updatedAt: DATE,
  });
  Album.hasMany(Photo, { as: 'photos', foreignKey: 'albumId' });
  if (!options.isPlain && !options.isAdapted) {
    Photo.beforeSave((photo) => stamp(photo, photo.isNewRecord));
    Photo.afterCreate((photo) => announce(photo, true));
    Photo.afterUpdate((photo) => announce(photo, false));
  }
  const workloads = repeating({
    insert: (index) => Photo.create({ albumId: 1, ...newPhoto(index) }),
    update: async (id) => (await Photo.findByPk(id)).update({ filePath: 'new.jpg' }),
    saveAlbum: () =>
      sequelize.transaction((transaction) =>
        Album.create({ title: 'New', photos: tenPhotos() }, { include: 'photos', transaction }),
      ),
  });
  return {
    query: async (text) => (await sequelize.query(text))[0],
    prepare: () => adapted(workloads, Photo, () => adaptSequelize(sequelize), options),
  };
}
