/**
 * Probes make a function's frame larger, so a recursion needs more stack than it does without them.
 * V8 fixes a thread's limit as the thread starts, and NODE_OPTIONS may not hold `--stack-size`.
 * So whoever starts Node passes the flag, and the agent hides it again.
 */
import { readFileSync } from 'node:fs';
import { hasOption, lastOption, nodeOptionsOf } from './node-args';

export const STACK_FACTOR = 5;
/** V8's own limit. */
export const DEFAULT_STACK_KB = process.arch.startsWith('arm') ? 864 : 984;
/** Our flag has a leading zero, which tells it from one that the user gave. */
export const OUR_STACK_FLAG = '--stack-size=0';

/**
 * A limit past the end of the real stack would turn a RangeError into a crash. The arguments and
 * the environment may fill a quarter of the real stack, and native code runs beyond V8's limit.
 */
export const USABLE_PERCENT = 65;
/** This is what node.exe reserves, and no less than an unlimited stack has. */
const AMPLE_STACK_KB = 8192;
/** A snapshot is valid only under the flags that it was built with. */
const SNAPSHOT_OPTIONS = ['--build-snapshot', '--build-snapshot-config', '--snapshot-blob'];

let systemKb: number | undefined;

/** Node's arguments with the flag that gives the main thread room, as far as the system has any. */
export function withStackRoom(args: string[]): string[] {
  const options = nodeOptionsOf(args);
  if (hasOption(options, ...SNAPSHOT_OPTIONS)) return args;
  const given = lastOption(options, '--stack-size');
  if (given && args[given.end - 1].startsWith(OUR_STACK_FLAG)) return args;

  systemKb ??= systemStackKb();
  const plainKb = given ? Number(given.value) : DEFAULT_STACK_KB;
  const usableKb = (systemKb * USABLE_PERCENT) / 100;
  const roomKb = Math.floor(Math.min(plainKb * STACK_FACTOR, usableKb));
  const isMore = roomKb > plainKb;
  if (!isMore) return args;
  // The last of two flags counts.
  const at = given?.end ?? 0;
  return [...args.slice(0, at), `${OUR_STACK_FLAG}${roomKb}`, ...args.slice(at)];
}

/** The stack that a child of this process gets. It is 0 where that cannot be found out. */
function systemStackKb(): number {
  if (process.platform === 'win32') return AMPLE_STACK_KB;
  try {
    const [limit, unitsPerKb] =
      process.platform === 'linux' ? [linuxLimit(), 1024] : [shellLimit(), 1];
    return limit === 'unlimited' ? AMPLE_STACK_KB : Number(limit) / unitsPerKb || 0;
  } catch {
    return 0;
  }
}

function linuxLimit(): string | undefined {
  const limits = readFileSync('/proc/self/limits', 'utf8');
  return /^Max stack size +(\w+)/m.exec(limits)?.[1];
}

function shellLimit(): string {
  const { execFileSync } = require('node:child_process') as typeof import('node:child_process');
  return execFileSync('/bin/sh', ['-c', 'ulimit -s'], { encoding: 'utf8', env: {} }).trim();
}
