// Puts a server of projects/server under load on loopback.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { root } from '../scripts/paths.mjs';
import { installProject } from '../scripts/tools.mjs';

const CONNECTIONS = 16;

/**
 * Bare sockets, so that the client is far quicker than the server and hides none of its cost. Gives
 * the time at which half of the requests had been sent.
 */
async function load(port, requests) {
  let unsent = requests;
  let halfwayMs;
  await Promise.all(
    Array.from(
      { length: CONNECTIONS },
      () =>
        new Promise((resolve, reject) => {
          const socket = connect(port, '127.0.0.1')
            .setEncoding('latin1')
            .on('error', reject)
            .on('close', resolve);
          const next = () =>
            unsent > 0
              ? socket.write(`GET /users/${unsent-- % 100} HTTP/1.1\r\nHost: localhost\r\n\r\n`)
              : socket.end();
          let reply = '';
          socket.on('data', (text) => {
            reply += text;
            if (!reply.startsWith('HTTP/1.1 200'))
              reject(new Error(`The server answered ${reply.slice(0, 200)}`));
            if (!reply.endsWith(']}')) return;
            reply = '';
            if (unsent <= requests / 2) halfwayMs ??= performance.now();
            next();
          });
          next();
        }),
    ),
  );
  return halfwayMs;
}

/**
 * Gives the time of the requests and the peak memory of the server, and of its parent if that
 * prints its own.
 */
export async function serve(node, args, requests) {
  const cwd = installProject(path.join(root, 'bench', 'projects', 'server'));
  const child = spawn(node, args, { cwd, stdio: ['pipe', 'pipe', 'inherit'] });
  const closed = once(child, 'close');
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const nextNumber = async () => Number((await lines.next()).value);
  const port = await nextNumber();
  const startMs = performance.now();
  const halfwayMs = await load(port, requests);
  const endMs = performance.now();
  child.stdin.end();
  const serverMb = (await nextNumber()) / 1024;
  const parentMb = (await nextNumber()) / 1024;
  const [status] = await closed;
  if (status !== 0) throw new Error(`The server ended with status ${status}.`);
  return { ms: endMs - startMs, secondHalfMs: endMs - halfwayMs, serverMb, parentMb };
}
