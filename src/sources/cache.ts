import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { hashLines, lineHashes } from '../profile/text-hash';

/**
 * Remembers one result for each `slot` on disk, so that an unchanged file is not parsed again in
 * the next run. The whole input is stored and compared: a hash of it would need node:crypto, which
 * is slow to load.
 */
export function cached<Result>(
  folder: string | undefined,
  slot: string,
  input: string,
  compute: () => Result,
): Result {
  if (folder === undefined) return compute();
  const file = path.join(folder, `${hashLines(lineHashes(slot)).toString(36)}.json`);
  const entry = readJson<{ slot: string; input: string; result: Result }>(file);
  if (entry?.slot === slot && entry.input === input) return entry.result;
  const result = compute();
  writeEntry(file, JSON.stringify({ slot, input, result }));
  return result;
}

/** Undefined if there is no usable entry. */
export function readJson<Value>(file: string | undefined): Value | undefined {
  const bytes = file === undefined ? undefined : readEntry(file);
  try {
    return bytes && (JSON.parse(String(bytes)) as Value);
  } catch {
    return undefined;
  }
}

export function readEntry(file: string): Buffer | undefined {
  try {
    return readFileSync(file);
  } catch {
    return undefined;
  }
}

export function writeEntry(file: string, contents: string | Buffer): void {
  try {
    const draft = `${file}.${process.pid}-${process.hrtime()[1]}`;
    writeFileSync(draft, contents);
    renameSync(draft, file);
  } catch {
    // A full or read-only disk only costs time.
  }
}
