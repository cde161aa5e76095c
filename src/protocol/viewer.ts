/** Messages between the viewer and whatever hosts it: the editor's panel or an HTML report. */
import type { FrameIndex, Profile, SpanIndex } from '../profile/model';

/** The source text of some lines, by "file index:line". Only the editor has any. */
export type LineTexts = Record<string, string>;

export type ToViewer =
  /** With `update`, a later snapshot of the same run: the user's zoom, view and selection stay. */
  | { type: 'profile'; profile: Profile; update?: boolean; lineTexts?: LineTexts }
  | { type: 'compare'; base: Profile; head: Profile }
  | { type: 'progress'; text: string; fraction?: number; cancellable?: boolean }
  | { type: 'error'; text: string }
  | {
      type: 'reveal';
      frame?: FrameIndex;
      span?: SpanIndex;
      view?: 'lines' | 'queries' | 'timeline' | 'functions' | 'llm' | 'packages' | 'live';
    };

export type FromViewer =
  /** Sent each time the page loads; the host answers with what to show. */
  | { type: 'ready' }
  /** `frame` is in the profile shown, or in `head` of a comparison. */
  | { type: 'open-source'; frame: FrameIndex; line?: number }
  | { type: 'cancel' }
  | { type: 'stop' }
  | { type: 'find-leak' }
  | { type: 'export' };
