// Prints the dialect of the database that it is given, or why it cannot connect.
import { connect } from 'bedeck/records';

export { openJobs } from 'bedeck/jobs';
export { SharpThumbnails } from 'bedeck/sharp';

connect(process.argv[2]).then(
  (db) => db.close().then(() => console.log(db.dialect)),
  ({ message }) => console.log(message),
);
