import { realpathSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const TYPESCRIPT_FILE = /\.(?:[cm]?ts|tsx)$/;

/** The path behind a file URL or a path, or undefined for anything else, such as `node:fs`. */
export function pathOf(urlOrPath: string): string | undefined {
  if (!urlOrPath.startsWith('file:')) return path.isAbsolute(urlOrPath) ? urlOrPath : undefined;
  try {
    return fileURLToPath(urlOrPath);
  } catch {
    return undefined;
  }
}

/** One spelling for one file: links followed, and a drive letter in upper case. */
export function canonicalPath(file: string): string {
  let real = file;
  try {
    real = realpathSync(file);
  } catch {
    // A file that is gone keeps the name it had.
  }
  return real.replace(/^[a-z]:/, (drive) => drive.toUpperCase());
}

/** With forward slashes; starts with `../` outside the root. */
export function relativePath(root: string, file: string): string {
  const relative = path.relative(root, file);
  return (path.isAbsolute(relative) ? `../${relative}` : relative).replaceAll(path.sep, '/');
}

export function isInside(folder: string, file: string): boolean {
  return !relativePath(folder, file).startsWith('../');
}

/** A folder and those above it, nearest first. */
export function* foldersUpFrom(folder: string): Generator<string> {
  for (let current = folder; ; current = path.dirname(current)) {
    yield current;
    if (path.dirname(current) === current) return;
  }
}
