/** Node runs this before the program, on every thread of every process that inherits NODE_OPTIONS. It is small, because it has no code cache. */
import { messageOf } from '../profile/input-error';
import { readConfig } from './config';
import { bundle, saveCodeCaches } from './loading/bundles';
import type * as Main from './main';

const LOADED = Symbol.for('flamelens.agent');

try {
  // A run inside a run has the agent in NODE_OPTIONS twice.
  const config = LOADED in process ? undefined : readConfig();
  Object.defineProperty(process, LOADED, { value: true });
  if (config && bundle<typeof Main>('main', config.cache).start(config)) saveCodeCaches();
} catch (error) {
  console.error(`Flamelens could not start, so the program runs without it: ${messageOf(error)}`);
}
delete require.cache[__filename];
