import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import path from 'node:path';

const MAX_SOURCE_BYTES = 64 * 1024 * 1024;

export interface Manifest {
  name?: unknown;
  version?: unknown;
  type?: unknown;
  workspaces?: unknown;
  dependencies?: object;
  devDependencies?: object;
  optionalDependencies?: object;
  peerDependencies?: object;
}

export function isFile(file: string): boolean {
  return sizeOf(file) !== undefined;
}

/** Undefined for anything but an ordinary file. */
export function sizeOf(file: string): number | undefined {
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    return stats?.isFile() ? stats.size : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Undefined unless this is a readable, ordinary file of a sane size: a profile may name any path, a
 * device included.
 */
export function readSource(file: string): string | undefined {
  try {
    const size = sizeOf(file) ?? Infinity;
    // The kernel's own files pass for empty ordinary ones, and reading some of them never returns.
    if (size === 0) return '';
    return size <= MAX_SOURCE_BYTES ? readFileSync(file, 'utf8') : undefined;
  } catch {
    return undefined;
  }
}

export function readManifest(folder: string): Manifest | undefined {
  const text = readSource(path.join(folder, 'package.json'));
  try {
    return text === undefined
      ? undefined
      : ((JSON.parse(text.trimStart()) as Manifest | null) ?? {});
  } catch {
    return {};
  }
}

/** Some bytes of a file, one character each. */
export function readPart(file: string, position: number, length: number): string {
  const descriptor = openSync(file, 'r');
  try {
    const bytes = Buffer.alloc(length);
    return bytes.toString('latin1', 0, readSync(descriptor, bytes, 0, length, position));
  } finally {
    closeSync(descriptor);
  }
}
