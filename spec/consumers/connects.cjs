// The CommonJS twin of connects.js.
const { connect } = require('bedeck/records');

exports.optional = [require('bedeck/jobs').openJobs, require('bedeck/sharp').SharpThumbnails];

connect(process.argv[2]).then(
  (db) => db.close().then(() => console.log(db.dialect)),
  ({ message }) => console.log(message),
);
