import { fork } from 'node:child_process';
import { once } from 'node:events';

/** Starts the stand-in in a process that is not profiled, just as a real provider would not be. */
export async function startStandIn() {
  const server = fork(new URL('stand-in-server.mjs', import.meta.url), {
    execArgv: [],
    // An empty FLAMELENS_AGENT keeps the server out of the profile.
    env: { ...process.env, NODE_OPTIONS: '', FLAMELENS_AGENT: '' },
  });
  const [port] = await once(server, 'message');
  return { url: `http://127.0.0.1:${port}`, stop: () => server.disconnect() };
}
