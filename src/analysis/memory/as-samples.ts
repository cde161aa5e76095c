import type { Profile } from '../../profile/model';
import { type Measure, programBytes } from './bytes';

/**
 * The same profile with bytes in place of CPU samples, so that whatever draws samples can draw
 * memory. Frames and stacks keep their indexes.
 */
export function bytesAsSamples(profile: Profile, measure: Measure): Profile {
  const rows = programBytes(profile).filter((row) => (row[measure] ?? 0) > 0);
  const weight = Float64Array.from(rows, (row) => row[measure] ?? 0);
  const time = new Float64Array(rows.length);
  for (let row = 1; row < rows.length; row++) time[row] = time[row - 1] + weight[row - 1];
  const stack = Int32Array.from(rows, (row) => row.stack);
  const samples = { length: rows.length, time, weight, stack };
  const totalBytes = (time.at(-1) ?? 0) + (weight.at(-1) ?? 0);
  return {
    ...profile,
    meta: { ...profile.meta, sampleUnit: 'bytes', durationMs: totalBytes },
    threads: [{ name: 'all threads', chronological: false, samples }],
  };
}
