export { SharpThumbnails, type SharpThumbnailsOptions, type Thumbnail } from '../sharp/sharp-thumbnails';
