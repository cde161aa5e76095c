import path from 'node:path';
import { getHeapStatistics } from 'node:v8';
import { importProfile } from '../formats/import';
import { refuse } from '../formats/json/values';
import { heapAdvice } from '../formats/limits';
import { withKnownBlocking } from '../profile/blocking-stacks';
import type { Profile } from '../profile/model';
import { resolveSources } from '../sources/imported';
import { readContents, release } from './contents';
import { fileError } from './file-error';

export interface OpenOptions {
  /**
   * The folder whose files are own code, for a file that does not say; the working directory by
   * default.
   */
  root?: string;
  onProgress?(fraction: number): void;
  /**
   * Gets another tool's profile as its file gives it, before its sources and their maps are read.
   */
  onDraft?(draft: Profile): void;
}

const READING_SHARE = 0.1;
const PARSING_SHARE = 0.7;
/** Building the Profile needs room beside the parsed text. */
const USABLE_HEAP = 0.7;

/** Opens a profile of any format that Flamelens reads, whatever the file is called. */
export async function openProfile(
  file: string,
  { root = process.cwd(), onProgress, onDraft }: OpenOptions = {},
): Promise<Profile> {
  try {
    const { bytes, notice } = await readContents(file);
    onProgress?.(READING_SHARE);
    const { profile, encoding } = importProfile(bytes, {
      name: path.basename(file),
      onParsed: () => release(bytes),
      onProgress(fraction) {
        checkMemory();
        onProgress?.(READING_SHARE + fraction * PARSING_SHARE);
      },
    });
    if (notice) profile.meta.notices.push(notice);
    if (encoding === 'saved') return withKnownBlocking(profile);
    onProgress?.(READING_SHARE + PARSING_SHARE);
    const { spans, threads, meta } = profile;
    if (spans.length === 0 && threads.every(({ samples }) => samples.length === 0))
      meta.notices.push('The file holds no samples and no spans.');
    const showDraft = (): void => onDraft?.(withKnownBlocking(profile));
    return withKnownBlocking(resolveSources(profile, root, showDraft));
  } catch (error) {
    throw fileError('open', file, error);
  }
}

/** V8 ends the process when the heap is full, so the refusal has to come before that. */
function checkMemory(): void {
  const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
  if (used >= limit * USABLE_HEAP) refuse(heapAdvice(limit));
}
