// Real database servers for tests and benchmarks. Each listens on a free loopback port, and keeps
// its data in a temporary folder that goes when it stops.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdtempSync, rmSync } from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { serverProgram } from './database-programs.mjs';

const run = promisify(execFile);
const HOST = '127.0.0.1';
const IS_ROOT = process.getuid?.() === 0;

/** PostgreSQL refuses to run as root, so root lends it the account called nobody. */
const NOBODY = { uid: 65534, gid: 65534 };

const LAUNCHERS = {
  async postgres(program, folder, port) {
    const account = IS_ROOT ? NOBODY : {};
    if (IS_ROOT) chownSync(folder, NOBODY.uid, NOBODY.gid);
    const options = { ...account, cwd: folder };
    const initdb = path.join(path.dirname(program), `initdb${path.extname(program)}`);
    const setup = ['--auth=trust', '--username=postgres', '--no-sync', '--no-locale', '-E', 'UTF8'];
    await run(initdb, ['-D', 'data', ...setup], options);
    return {
      args: ['-D', 'data', '-h', HOST, '-p', port, '-k', '', '-F'],
      options,
      ready: 'ready to accept connections',
      // An immediate shutdown, which also ends the server's own children.
      signal: 'SIGQUIT',
    };
  },

  // With no grant tables, an empty folder is all that the server needs.
  mariadb: (_program, folder, port) => ({
    args: [
      '--no-defaults',
      `--datadir=${folder}`,
      `--socket=${path.join(folder, 'socket')}`,
      `--bind-address=${HOST}`,
      `--port=${port}`,
      '--skip-grant-tables',
      '--skip-name-resolve',
      '--innodb-log-file-size=4M',
      '--innodb-flush-log-at-trx-commit=0',
      ...(IS_ROOT ? ['--user=root'] : []),
    ],
    ready: 'ready for connections',
  }),

  redis: (_program, folder, port) => ({
    args: ['--bind', HOST, '--port', port, '--dir', folder, '--save', ''],
    // Redis is one program that acts by the name it is called under.
    options: { argv0: 'redis-server' },
    ready: 'Ready to accept connections',
  }),

  mongodb: (_program, folder, port) => ({
    args: [
      ...['--bind_ip', HOST, '--port', port, '--dbpath', folder],
      ...(process.platform === 'win32' ? [] : ['--nounixsocket']),
      ...['--setParameter', 'enableTestCommands=1'],
      ...['--setParameter', 'diagnosticDataCollectionEnabled=false'],
    ],
    ready: 'Waiting for connections',
  }),
};

async function freePort() {
  const server = net.createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

function untilPrinted(child, text) {
  return new Promise((resolve, reject) => {
    let output = '';
    const read = (chunk) => {
      output = (output + chunk).slice(-100_000);
      if (output.includes(text)) resolve();
    };
    child.stdout.on('data', read);
    child.stderr.on('data', read);
    child.on('error', reject);
    child.on('close', () => reject(new Error(`${child.spawnfile} did not start:\n${output}`)));
  });
}

/** Starts `postgres`, `mariadb`, `redis` or `mongodb`, and gives its `port` and `stop`. */
export async function startDatabase(name) {
  const program = serverProgram(name);
  const folder = mkdtempSync(path.join(os.tmpdir(), `flamelens-${name}-`));
  const port = await freePort();
  const launch = await LAUNCHERS[name](program, folder, String(port));
  const child = spawn(program, launch.args, {
    stdio: ['ignore', 'pipe', 'pipe'],
    ...launch.options,
  });
  const closed = new Promise((resolve) => child.on('close', resolve));
  const kill = () => child.kill(launch.signal ?? 'SIGKILL');
  process.on('exit', kill);

  async function stop() {
    process.off('exit', kill);
    kill();
    await closed;
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }

  try {
    await untilPrinted(child, launch.ready);
  } catch (error) {
    await stop();
    throw error;
  }
  return { port, stop };
}
