/**
 * Which file on this machine is which file of a profile, when the profile may come from another
 * machine or checkout.
 */
import path from 'node:path';
import { type FileIndex, NONE, type Profile, type SourceFile } from '../../profile/model';
import { hashLines, lineHashes } from '../../profile/text-hash';
import { localPathOf } from '../../sources/local-path';
import { canonicalPath, relativePath } from '../../sources/paths';
import { isFile, readSource } from '../../sources/read';
import type { SourceText } from './protocol';

const MAX_SEGMENTS = 32;

const segmentsOf = (file: string): string[] => file.split(/[\\/]/).filter(Boolean);

function sharedEnd(a: string[], b: string[]): number {
  let count = 0;
  while (count < a.length && count < b.length && a.at(-1 - count) === b.at(-1 - count)) count++;
  return count;
}

function localPath({ path: recorded }: SourceFile, trusted: string[]): string | undefined {
  const file = localPathOf(recorded, ...trusted);
  return file && isFile(file) ? file : undefined;
}

/** Returns how surely a profile's file is this one: 0 if it is not. */
function likenessTo(
  profile: Profile,
  { file, root, text }: SourceText,
): (recorded: SourceFile) => number {
  const real = canonicalPath(file);
  const segments = segmentsOf(real);
  const fromRoot = root === undefined ? undefined : segmentsOf(relativePath(root, file));
  const recordedRoot = profile.meta.root?.replace(/[\\/]$/, '');
  return (recorded) => {
    if (recorded.path === real || recorded.path === file) return Infinity;
    if (!recorded.path.endsWith(segments[segments.length - 1]) || recorded.path.startsWith('node:'))
      return 0;
    const theirs = segmentsOf(recorded.path);
    const shared = sharedEnd(theirs, segments);
    if (shared === 0) return 0;
    const underTheirRoot = recordedRoot !== undefined && sharedStart(recorded.path, recordedRoot);
    const endsWithOurs = fromRoot !== undefined && sharedEnd(theirs, fromRoot) === fromRoot.length;
    if (
      endsWithOurs &&
      underTheirRoot &&
      theirs.length - segmentsOf(recordedRoot).length === fromRoot.length
    )
      return 1e6;
    // A file that is here under its own name is not also some other file.
    if (
      localPath(recorded, [file]) &&
      (underTheirRoot ? root && canonicalPath(root) === recordedRoot : true)
    )
      return 0;
    const inDependency = (names: string[]): boolean => names.includes('node_modules');
    if (inDependency(theirs) !== inDependency(fromRoot ?? segments)) return 0;
    if (recorded.hash !== undefined)
      return recorded.hash === hashLines(lineHashes(text)) ? 1e3 + shared : 0;
    // Another tool's profile has no root and no hashes, so the nearest to its top is taken.
    return endsWithOurs ? 1 + 1 / theirs.length : 0;
  };
}

const sharedStart = (file: string, folder: string): boolean =>
  file.startsWith(folder) && /[\\/]/.test(file.charAt(folder.length));

/** The profile's file for a document, or NONE. */
export function recordedFileOf(profile: Profile, source: SourceText): FileIndex {
  const likeness = likenessTo(profile, source);
  let best = NONE;
  let bestScore = 0;
  profile.files.forEach((recorded, index) => {
    const score = likeness(recorded);
    if (score > bestScore) [best, bestScore] = [index, score];
  });
  return best;
}

/**
 * The file to open for a profile's file. One in the workspace comes before one in another checkout.
 */
export function localFileOf(
  profile: Profile,
  index: FileIndex,
  roots: string[],
): string | undefined {
  const recorded = profile.files[index];
  const segments = segmentsOf(recorded.path).slice(-MAX_SEGMENTS);
  for (let first = segments.lastIndexOf('..') + 1; first < segments.length; first++) {
    for (const root of roots) {
      const file = path.join(root, ...segments.slice(first));
      const text = readSource(localPathOf(file, root) ?? '');
      if (text !== undefined && recordedFileOf(profile, { file, root, text }) === index)
        return file;
    }
  }
  return localPath(recorded, roots);
}
