import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { serve } from './processes.js';

const NEVER_SET = new Int32Array(new SharedArrayBuffer(4));

// It delays the server's answers. Timers are too coarse for that, so it blocks, which is fair while one client talks at a time.
serve(async (serverUrl, delayMs) => {
  const target = new URL(serverUrl);
  const relay = createServer({ noDelay: true }, (client) => {
    const server = connect({ host: target.hostname, port: target.port || 5432, noDelay: true });
    let isAsked = false;
    client.on('data', (data) => ((isAsked = true), server.write(data)));
    server.on('data', (data) => {
      if (isAsked) Atomics.wait(NEVER_SET, 0, 0, delayMs);
      isAsked = false;
      client.write(data);
    });
    for (const socket of [client, server])
      socket.on('error', () => {}).on('close', () => (client.destroy(), server.destroy()));
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  return relay.address().port;
});
