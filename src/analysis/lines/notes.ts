/** What other analyses have to say about a line, such as "75 queries · N+1". */
import { intern } from '../../profile/maps';
import type { FrameIndex, Profile } from '../../profile/model';
import { queryNotes } from '../queries/line-notes';
import { memoize } from '../shared/memo';
import { sourceLineKey } from './rows';

export interface LineNote {
  /** Any function of the line's file. */
  frame: FrameIndex;
  line: number;
  /** A few words that follow the line's figure. They hold no text from the program. */
  text: string;
  /** Longer lines for the hover. They may hold text from the program, and are shown as code. */
  details?: string[];
  /** The text gives a count, which makes the line's own "75 times" needless. */
  hasCount?: boolean;
}

/** Add a function here to have its notes shown in the editor, the summary and the panel. */
const NOTE_SOURCES: ((profile: Profile) => LineNote[])[] = [queryNotes];

const notesByLine = memoize((profile: Profile): Map<string, LineNote[]> => {
  const byLine = new Map<string, LineNote[]>();
  for (const note of NOTE_SOURCES.flatMap((source) => source(profile)))
    intern(byLine, sourceLineKey(profile, note), () => []).push(note);
  return byLine;
});

export function lineNotes(profile: Profile, at: { frame: FrameIndex; line: number }): LineNote[] {
  return notesByLine(profile).get(sourceLineKey(profile, at)) ?? [];
}
