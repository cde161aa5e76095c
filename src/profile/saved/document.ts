/**
 * A `*.flamelens.json` file as JSON holds it; media/profile.schema.json is the published
 * description.
 *
 * A release may add optional properties, which older ones ignore. Any other change, a new code in a
 * `kind`, `type` or `origin` column included, takes a new version and a step that upgrades the one
 * before. Version 2 only adds codes and optional properties, so a file of version 1 needs no such
 * step.
 */
import type { FrameTable, LineTable, Profile, SpanTable, StackTable, Thread } from '../model';

export const FORMAT_VERSION = 2;

type Columns<Name extends PropertyKey> = Record<Exclude<Name, 'length'>, number[]>;

/**
 * `gap` is the time from the end of the sample before, so it is nearly always 0 and samples cannot
 * overlap.
 */
export type SavedSamples = Columns<'gap' | 'weight' | 'stack'>;
/** `line` is left out when no span has one. */
export type SavedSpans = Columns<Exclude<keyof SpanTable, 'end' | 'line'> | 'duration'> & {
  line?: number[];
};

export interface SavedProfile extends Omit<
  Profile,
  'frames' | 'stacks' | 'threads' | 'spans' | 'lines'
> {
  formatVersion: number;
  frames: Columns<keyof FrameTable>;
  stacks: Columns<keyof StackTable>;
  threads: (Omit<Thread, 'samples'> & { samples: SavedSamples })[];
  spans: SavedSpans;
  lines: Columns<keyof LineTable>;
}

/** Digits past the nanosecond are the noise of floating point, and would double a file's size. */
export function toNanosecond(ms: number): number {
  return Math.abs(ms) < 1e9 ? Math.round(ms * 1e6) / 1e6 : ms;
}
