import assert from 'node:assert/strict';
import * as core from 'bedeck';
import * as behaviors from 'bedeck/behaviors';
import * as records from 'bedeck/records';
import { SharpThumbnails } from 'bedeck/sharp';
import { blogModels, savePost } from './blog.js';

assert.deepEqual(await savePost(await records.connect(':memory:'), blogModels(records), core, behaviors), [
  1,
  ['Post'],
  1,
]);

await assert.rejects(records.connect('postgres://127.0.0.1/blog'), {
  name: 'BedeckError',
  code: 'MISSING_PACKAGE',
  message: /npm install pg$/,
});
await assert.rejects(new SharpThumbnails({ directory: 'thumbs' }).create('a.jpg'), { message: /npm install sharp$/ });
