/** A profile holds no source text, so the text of a line is read from its file when it is shown. */
import { intern } from '../profile/maps';
import type { FileIndex, FrameIndex, Profile } from '../profile/model';
import { hashLines, lineHashes } from '../profile/text-hash';
import { localPathOf } from './local-path';
import { readSource } from './read';

/** A minified line may be megabytes long. */
const MAX_LENGTH = 200;

/**
 * Returns a function that gives the text of a line in a frame's file, without its indentation.
 * It gives nothing unless the file is at hand and is the one that ran, so a profile from elsewhere
 * cannot make it show another file. `locate` finds a file that may have moved.
 */
export function lineTextReader(
  profile: Profile,
  locate: (file: FileIndex) => string | undefined = (file) =>
    localPathOf(profile.files[file].path, process.cwd()),
): (frame: FrameIndex, line: number) => string | undefined {
  const linesByFile = new Map<FileIndex, string[]>();

  function linesOf(file: FileIndex): string[] {
    const hash = profile.files[file]?.hash;
    const path = hash === undefined ? undefined : locate(file);
    const text = path === undefined ? undefined : readSource(path);
    if (text === undefined || hashLines(lineHashes(text)) !== hash) return [];
    return text.split(/\r\n|\r|\n/);
  }

  return (frame, line) => {
    const file = profile.frames.file[frame];
    const lines = intern(linesByFile, file, () => linesOf(file));
    return lines[line - 1]?.trim().slice(0, MAX_LENGTH);
  };
}
