import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { chown, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { freePort } from './postgres-server.js';

const FOLDERS = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];

/** The program's path, or nothing if this machine lacks it. */
export const pgBouncer =
  process.env.SPEC_PGBOUNCER || FOLDERS.map((folder) => join(folder, 'pgbouncer')).find((path) => existsSync(path));

/** Starts a PgBouncer in transaction mode, on a free loopback port, in front of this server. */
export async function startPgBouncer(serverUrl) {
  const server = new URL(serverUrl);
  const [folder, port] = [await mkdtemp(join(tmpdir(), 'bedeck-pgbouncer-')), await freePort()];
  const [settings, users] = [join(folder, 'pgbouncer.ini'), join(folder, 'users.txt')];
  const quoted = (text) => `"${decodeURIComponent(text).replaceAll('"', '""')}"`;
  await writeFile(users, `${quoted(server.username)} ${quoted(server.password)}\n`);
  await writeFile(
    settings,
    `[databases]
* = host=${server.hostname} port=${server.port || 5432}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
pool_mode = transaction
auth_type = ${server.password ? 'md5' : 'trust'}
auth_file = ${users}
server_login_retry = 0
server_tls_sslmode = disable
`,
  );
  // PgBouncer refuses to run as root.
  const isRoot = process.getuid?.() === 0;
  if (isRoot) await chown(folder, Number(execFileSync('id', ['-u', 'nobody'])), 0);
  const child = spawn(pgBouncer, [...(isRoot ? ['-u', 'nobody'] : []), settings], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  const closed = once(child, 'close').finally(() => (process.off('exit', kill), rm(folder, { recursive: true })));
  let log = '';
  const isUp = new Promise((resolve) => {
    child.stderr.on(
      'data',
      (data) => (log.includes('process up') || (log += data).includes('process up')) && resolve(true),
    );
  });
  if ((await Promise.race([isUp, closed])) !== true) throw new Error(`PgBouncer did not start.\n${log}`);
  return {
    url: Object.assign(new URL(serverUrl), { hostname: '127.0.0.1', port }).href,
    async stop() {
      kill();
      await closed;
    },
  };
}
