// Usage: close-without-jobs.ts <url>. It uses a queue on pg-boss 12, closes only its database, and must then end.
import { register } from 'node:module';
import { openJobs } from 'bedeck/jobs';
import { connect } from 'bedeck/records';

register('../support/use-pg-boss-12.js', import.meta.url);

const db = await connect(process.argv[2]);
const jobs = await openJobs(db);
await jobs.enqueue('a');
await db.close();
setTimeout(() => process.exit(1), 20_000).unref();
