/**
 * V8 aborts a process whose heap is full, with pages of its own output, and nothing can catch that.
 * So a command whose files might fill the heap runs in a child process, and this one reports its
 * end.
 */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { getHeapStatistics } from 'node:v8';
import { heapAdvice } from '../formats/limits';
import { InputError } from '../profile/input-error';
import { STOP_SIGNALS } from '../profile/signals';

const IN_CHILD = 'FLAMELENS_HEAP_GUARDED';
/** A list of `{}` is about the worst case: three bytes for each object. */
const HEAP_PER_BYTE = 30;
/** The limit that V8 reports includes up to this much for new objects. */
const YOUNG_HEAP_BYTES = 200e6;
const GZIP_MAGIC = 0x1f8b;

/** Whether the files among a command's arguments are large enough to need `runGuarded`. */
export function mayFillHeap(args: string[]): boolean {
  if (process.env[IN_CHILD]) return false;
  const limit = getHeapStatistics().heap_size_limit;
  const usable = Math.max(limit - YOUNG_HEAP_BYTES, limit / 8);
  const bytes = args.reduce((sum, arg) => sum + unpackedSize(arg), 0);
  return bytes * HEAP_PER_BYTE > usable;
}

/** 0 for an argument that is no ordinary file. */
function unpackedSize(file: string): number {
  let descriptor: number | undefined;
  try {
    if (!statSync(file).isFile()) return 0;
    descriptor = openSync(file, 'r');
    const { size } = fstatSync(descriptor);
    const word = Buffer.alloc(4);
    readSync(descriptor, word, 0, 4, 0);
    if (word.readUInt16BE() !== GZIP_MAGIC) return size;
    // A gzip file ends with the size of its contents.
    readSync(descriptor, word, 0, 4, size - 4);
    return Math.max(size, word.readUInt32LE());
  } catch {
    return 0;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Runs this same command in a child process, and ends as that does. */
export async function runGuarded(): Promise<void> {
  const child = spawn(process.execPath, [...process.execArgv, ...process.argv.slice(1)], {
    env: { ...process.env, [IN_CHILD]: '1' },
    stdio: ['inherit', 'inherit', 'pipe'],
  });
  let stderr = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    stderr += text;
  });
  const passOn = (signal: NodeJS.Signals): void => void child.kill(signal);
  for (const signal of STOP_SIGNALS) process.on(signal, passOn);
  const [status, signal] = (await once(child, 'close')) as [number | null, NodeJS.Signals | null];
  for (const each of STOP_SIGNALS) process.off(each, passOn);

  if (status !== 0 && /out of memory|invalid (?:array length|size|table size)/i.test(stderr))
    throw new InputError(
      `The profile is too large: ${heapAdvice(getHeapStatistics().heap_size_limit)}.`,
    );
  if (signal === 'SIGKILL')
    throw new InputError(
      'The profile could not be read: the system ended the work, as it does when it runs out of memory.',
    );
  process.stderr.write(stderr);
  if (signal) process.kill(process.pid, signal);
  else process.exitCode = status ?? undefined;
}
