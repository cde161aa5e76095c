/**
 * Tells Flamelens's own bundles from a program's files. It goes by folder, so a new bundle needs no
 * entry here.
 */
import path from 'node:path';
import { pathOf } from './paths';
import { readManifest } from './read';

/** Every bundle that runs inside a program lies under dist/agent or dist/library. */
const IN_BUNDLE_FOLDER = /^(.*)[\\/](?:agent|library)[\\/]/;

const isFlamelensDist = new Map<string, boolean>();

/** Whether a file is a bundle of the copy of Flamelens that was built into `dist`. */
export function isProfilerFile(file: string, dist: string | undefined): boolean {
  return dist !== undefined && IN_BUNDLE_FOLDER.exec(file)?.[1] === dist;
}

/** The same for any copy, since a program's library and the agent may come from different ones. */
export function isFileOfAnyProfiler(urlOrPath: string, ownDist: string): boolean {
  const dist = IN_BUNDLE_FOLDER.exec(pathOf(urlOrPath) ?? '')?.[1];
  if (dist === undefined) return false;
  if (dist === ownDist) return true;
  if (!isFlamelensDist.has(dist))
    isFlamelensDist.set(dist, readManifest(path.dirname(dist))?.name === 'flamelens');
  return isFlamelensDist.get(dist) === true;
}
