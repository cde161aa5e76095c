/** Takes away what was added to start this thread under the agent. It runs before all else. */
import type { LaunchConfig } from '../../launch/command';
import { DEFAULT_STACK_KB, OUR_STACK_FLAG } from '../../launch/stack-room';
import { preloadArgument, returnVariables } from '../../launch/variables';
import { quietly } from '../quietly';

interface FlagSetter {
  setFlagsFromString(flags: string): void;
}

const STACK_FLAG = /^--stack[-_]size=/;

export function hideLaunch(config: LaunchConfig): void {
  returnVariables(process.env, config);
  const preload = preloadArgument(config);
  const hasStackRoom = process.execArgv.some(isOurStackFlag);
  process.execArgv = process.execArgv.filter((arg) => arg !== preload && !isOurStackFlag(arg));
  if (hasStackRoom) restoreStackFlag();
}

function isOurStackFlag(arg: string): boolean {
  return arg.startsWith(OUR_STACK_FLAG);
}

/**
 * V8 refuses cached code that was compiled under other flags, that of Node's own modules included.
 * It has read the stack's limit by now, so the flag can go back while the room stays.
 */
function restoreStackFlag(): void {
  const usersFlag = process.execArgv.findLast((arg) => STACK_FLAG.test(arg));
  // Up to Node 22 the binding is at hand. The module needs streams, which are slow with no cache.
  const { binding } = process as unknown as { binding(name: string): FlagSetter };
  const v8 = quietly(() => binding('v8')) ?? (require('node:v8') as FlagSetter);
  v8.setFlagsFromString(usersFlag ?? `--stack-size=${DEFAULT_STACK_KB}`);
}
