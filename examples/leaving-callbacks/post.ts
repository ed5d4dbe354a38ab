import { column, model } from 'bedeck/records';

export class Post extends model({
  table: 'posts',
  columns: {
    id: column.id(),
    title: column.text(),
    body: column.text().default(''),
    slug: column.text().nullable(),
    words: column.integer().default(0),
    revision: column.integer().default(0),
    isPublished: column.boolean().default(false),
  },
}) {}
