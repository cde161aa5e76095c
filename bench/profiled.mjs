// Runs a program with and without the profiler, in a folder of its own.
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { root } from '../scripts/paths.mjs';

export const CLI = path.join(root, 'dist', 'cli.js');
export const MAJORS = [20, 24];

const scratch = mkdtempSync(path.join(os.tmpdir(), 'flamelens-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** A new folder that lasts as long as the benchmark. */
export function scratchFolder() {
  return mkdtempSync(path.join(scratch, 'suite-'));
}

/** The arguments that put `flamelens run` before a program's own. */
export const profiling = (file, ...options) => [CLI, 'run', '-q', '-o', file, ...options];

export async function outputOf(node, args, cwd, env) {
  return (await promisify(execFile)(node, args, { cwd, env, maxBuffer: 2 ** 30 })).stdout;
}

export const reportOf = async (file) =>
  JSON.parse(await outputOf(process.execPath, [CLI, 'report', file, '--json']));
