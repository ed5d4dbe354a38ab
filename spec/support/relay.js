import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const BACKEND_KEY = Buffer.from('K\0\0\0\x0c');

/**
 * Stands between a client and PostgreSQL on loopback. For each statement it asks `faultFor(sql)`, which may give
 * `{ when: 'before' | 'after', stallMs? }`. It then holds back the statement, or its answer, and cuts the connection:
 * at once, or after a stall, at the end of which a statement still reaches the server.
 * With `hidesProcess` it gives the client a made-up process number, as a pooler does.
 */
export async function startRelay(serverUrl, faultFor, { hidesProcess = false } = {}) {
  const target = new URL(serverUrl);
  const sockets = new Set();
  const relay = createServer({ noDelay: true }, (client) => {
    const server = connect({ host: target.hostname, port: target.port || 5432, noDelay: true });
    let fault;
    const held = [];
    const cut = () => {
      client.destroy();
      server.end(fault?.stallMs ? Buffer.concat(held) : '');
    };
    const strike = () => setTimeout(cut, fault.stallMs ?? 0);
    for (const socket of [client, server]) {
      sockets.add(socket.on('error', () => {}));
      socket.on('close', () => (sockets.delete(socket), fault || cut()));
    }
    onMessages(client, (message) => {
      const sql = statementIn(message);
      if (!fault && sql !== undefined && (fault = faultFor(sql))?.when === 'before') strike();
      if (fault?.when === 'before') held.push(message);
      else server.write(message);
    });
    let hasAnswered = false;
    server.on('data', (data) => {
      const keyAt = hidesProcess ? data.indexOf(BACKEND_KEY) : -1;
      if (keyAt !== -1) data.writeInt32BE(0, keyAt + BACKEND_KEY.length);
      if (!fault) client.write(data);
      else if (fault.when === 'after' && !hasAnswered) hasAnswered = Boolean(strike());
    });
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  return {
    url: Object.assign(new URL(serverUrl), { hostname: '127.0.0.1', port: relay.address().port }).href,
    async stop() {
      for (const socket of sockets) socket.destroy();
      await once(relay.close(), 'close');
    },
  };
}

/** Each message has a letter and then its length, except the first, which has no letter. */
function onMessages(socket, listener) {
  let [pending, lengthAt] = [Buffer.alloc(0), 0];
  socket.on('data', (data) => {
    pending = Buffer.concat([pending, data]);
    while (pending.length >= lengthAt + 4 && pending.length >= lengthAt + pending.readInt32BE(lengthAt)) {
      const end = lengthAt + pending.readInt32BE(lengthAt);
      listener(pending.subarray(0, end));
      [pending, lengthAt] = [pending.subarray(end), 1];
    }
  });
}

function statementIn(message) {
  const [first, second] = message.toString('utf8', 5).split('\0');
  return { Q: first, P: second }[String.fromCharCode(message[0])];
}
