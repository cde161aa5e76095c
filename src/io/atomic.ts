import { randomUUID } from 'node:crypto';
import { mkdirSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { rename, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { fileError } from './file-error';

export type FileData =
  string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/**
 * A reader sees the old file or the whole new one, and a failure leaves the old one. Missing
 * folders are made.
 */
export async function writeAtomically(file: string, data: FileData): Promise<void> {
  const { draft, target } = prepare(file);
  try {
    await writeFile(draft ?? target, data);
    if (draft) await rename(draft, target);
  } catch (error) {
    throw abandon(draft, file, error);
  }
}

export function writeAtomicallySync(file: string, data: string | Uint8Array): void {
  const { draft, target } = prepare(file);
  try {
    writeFileSync(draft ?? target, data);
    if (draft) renameSync(draft, target);
  } catch (error) {
    throw abandon(draft, file, error);
  }
}

/**
 * A link is followed, and a device or pipe such as /dev/stdout gets no draft: renaming would
 * replace them.
 */
function prepare(file: string): { draft?: string; target: string } {
  try {
    const existing = statSync(file, { throwIfNoEntry: false });
    if (existing && !existing.isFile()) return { target: file };
    const target = existing ? realpathSync(file) : path.resolve(file);
    const folder = path.dirname(target);
    if (!statSync(folder, { throwIfNoEntry: false })) mkdirSync(folder, { recursive: true });
    return { draft: path.join(folder, `.${randomUUID()}.tmp`), target };
  } catch (error) {
    throw fileError('write', file, error);
  }
}

function abandon(draft: string | undefined, file: string, error: unknown): unknown {
  if (draft) rmSync(draft, { force: true });
  return fileError('write', file, error);
}
