/**
 * Node runs this before the program, on every thread of every process that inherits NODE_OPTIONS.
 * It is small, because it has no code cache.
 */
import type { LaunchConfig } from '../launch/command';
import { logUnprofiled } from '../launch/unprofiled';
import { messageOf } from '../profile/input-error';
import { readConfig } from './config';
import { bundle, saveCodeCaches } from './loading/bundles';
import type * as Main from './main';
import { hideLaunch } from './starting/disguise';

const LOADED = Symbol.for('flamelens.agent');
const OLDEST_NODE = 20;

function startAgent(config: LaunchConfig): void {
  hideLaunch(config);
  if (parseInt(process.versions.node) < OLDEST_NODE) {
    throw new Error(`it needs Node ${OLDEST_NODE} or later, and this is ${process.version}`);
  }
  const isMeasured = bundle<typeof Main>('main', config.cache).start(config);
  if (isMeasured) saveCodeCaches();
}

let config: LaunchConfig | undefined;
try {
  // A run inside a run has the agent in NODE_OPTIONS twice.
  config = LOADED in process ? undefined : readConfig();
  Object.defineProperty(process, LOADED, { value: true });
  if (config) startAgent(config);
} catch (error) {
  const cause = `Flamelens could not start, so a Node.js process ran without it: ${messageOf(error)}`;
  const isLogged = config !== undefined && logUnprofiled(config, cause);
  if (!isLogged) console.error(cause);
}
delete require.cache[__filename];
