import { existsSync } from 'node:fs';
import path from 'node:path';
import { pipeline, Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import type { Profile } from '../profile/model';
import { writeSavedProfile } from '../profile/saved/write';
import { writeAtomically, writeAtomicallySync } from './atomic';

export const PROFILE_FOLDER = '.flamelens';
export const PROFILE_EXTENSION = '.flamelens.json';
const MAX_NAME_LENGTH = 60;

/** A path that ends in `.gz` is gzipped. */
export function saveProfile(profile: Profile, file: string): Promise<void> {
  const chunks = writeSavedProfile(profile);
  return writeAtomically(file, file.endsWith('.gz') ? gzipped(chunks) : chunks);
}

export function gzipped(chunks: Iterable<string | Uint8Array>): AsyncIterable<Uint8Array> {
  // A failure destroys the last stream too, so it reaches whoever reads that.
  return pipeline(Readable.from(chunks), createGzip(), () => {});
}

/**
 * `<root>/.flamelens/<name>-<local time>.flamelens.json`. Makes the folder, which keeps itself out
 * of git.
 */
export function defaultProfilePath(root: string, name: string): string {
  const folder = path.join(root, PROFILE_FOLDER);
  const ignoreFile = path.join(folder, '.gitignore');
  if (!existsSync(ignoreFile)) writeAtomicallySync(ignoreFile, '*\n');
  const safeName =
    name
      .replace(/[^\p{L}\p{N}_.]+/gu, '-')
      .slice(0, MAX_NAME_LENGTH)
      .replace(/^[-.]+|(?<![-.])[-.]+$/g, '') || 'profile';
  // Milliseconds keep runs that start together apart.
  const now = new Date();
  const time = new Date(now.getTime() - now.getTimezoneOffset() * 60_000)
    .toISOString()
    .replace(/[-:Z]/g, '')
    .replace(/[T.]/g, '-');
  return path.join(folder, `${safeName}-${time}${PROFILE_EXTENSION}`);
}
