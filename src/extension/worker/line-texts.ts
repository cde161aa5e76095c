import { lineCauses } from '../../analysis/lines/causes';
import { sourceLineKey } from '../../analysis/lines/rows';
import type { LineTextReader } from '../../analysis/text/line-section';
import type { Profile } from '../../profile/model';
import type { LineTexts } from '../../protocol/viewer';
import { lineTextReader } from '../../sources/line-text';
import { localFileOf } from './local-files';

/**
 * Each snapshot of a running program reads the files again, so only the costliest lines get text.
 */
const MAX_LINES = 300;

export function readerIn(root: string, profile: Profile): LineTextReader {
  return lineTextReader(profile, (file) => localFileOf(profile, file, [root]));
}

/** The source text for the panel's Lines view. */
export function lineTextsIn(root: string, profile: Profile): LineTexts {
  const read = readerIn(root, profile);
  const texts: LineTexts = {};
  for (const cause of lineCauses(profile).slice(0, MAX_LINES)) {
    const text = read(cause.frame, cause.line);
    if (text !== undefined) texts[sourceLineKey(profile, cause)] = text;
  }
  return texts;
}
