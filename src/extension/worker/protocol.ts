/** The values that pass between the extension host and a profile's worker thread. */
import type { ToViewer } from '../../protocol/viewer';

/**
 * Saved files, as a viewer shows them: a profile alone, with the run before it, or set against
 * another.
 */
export interface ProfileSource {
  file: string;
  previous?: string;
  compareWith?: string;
}

/** A document as it is in the editor now. `root` is its workspace folder. */
export interface SourceText {
  file: string;
  root?: string;
  text: string;
}

export type Reveal = Omit<Extract<ToViewer, { type: 'reveal' }>, 'type'>;

/** Lines count from 1, in the text that was given. */
export interface FileAnnotations {
  lenses: Lens[];
  heat: HeatMark[];
}

export interface Lens {
  line: number;
  title: string;
  tooltip: string;
  target: Reveal;
  isImport?: boolean;
}

export interface HeatMark {
  line: number;
  /** From 0, warm, to 2, hot. Left out for a line that has a figure and no tint. */
  level?: number;
  label: string;
}

export interface HealthLabel {
  healthy: boolean;
  text: string;
  details: string;
}
