import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, rmSync, statSync, utimesSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const KEPT_MS = 14 * 24 * 60 * 60 * 1000;

function userCache(): string {
  if (process.platform === 'win32')
    return process.env.LOCALAPPDATA ?? path.join(os.homedir(), 'AppData', 'Local');
  if (process.platform === 'darwin') return path.join(os.homedir(), 'Library', 'Caches');
  return process.env.XDG_CACHE_HOME || path.join(os.homedir(), '.cache');
}

/**
 * Where the agent keeps rewritten and compiled sources: a folder for each build of Flamelens and
 * project, removed after two weeks unused. Undefined if there is nowhere to write.
 */
export function cacheFolder(dist: string, root: string): string | undefined {
  try {
    const parent = path.join(userCache(), 'flamelens');
    const { size, mtimeMs } = statSync(path.join(dist, 'agent', 'main.js'));
    const folder = path.join(
      parent,
      createHash('sha256').update(`${dist} ${size} ${mtimeMs} ${root}`).digest('hex').slice(0, 16),
    );
    const isNew = mkdirSync(folder, { recursive: true, mode: 0o700 }) !== undefined;
    utimesSync(folder, new Date(), new Date());
    if (isNew) removeUnused(parent);
    return folder;
  } catch {
    return undefined;
  }
}

function removeUnused(parent: string): void {
  for (const name of readdirSync(parent)) {
    const folder = path.join(parent, name);
    if ((statSync(folder, { throwIfNoEntry: false })?.mtimeMs ?? Infinity) < Date.now() - KEPT_MS)
      rmSync(folder, { recursive: true, force: true });
  }
}
