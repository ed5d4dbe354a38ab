import { ormContract } from './contract';
import { openRecords } from './harnesses/records';

describe.each(['sqlite', 'postgres'])('Bedeck’s own records on %s', (dialect) => {
  ormContract(openRecords, dialect, {
    during: 'a record carries its use case',
    'soft removal': 'it is a decorator here',
    'reserved names': 'a model refuses them, and maps the column under another',
    'transactions by hand': 'a transaction is always a callback',
  });
});
