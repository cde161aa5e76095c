import type { Profile } from '../../profile/model';
import { endToEnd } from '../shared/samples';
import { type Measure, programBytes } from './bytes';

/**
 * The same profile with bytes in place of CPU samples, so that whatever draws samples can draw
 * memory. Frames and stacks keep their indexes.
 */
export function bytesAsSamples(profile: Profile, measure: Measure): Profile {
  const rows = programBytes(profile).filter((row) => (row[measure] ?? 0) > 0);
  const samples = endToEnd(rows.map((row) => [row.stack, row[measure] ?? 0]));
  const totalBytes = (samples.time.at(-1) ?? 0) + (samples.weight.at(-1) ?? 0);
  return {
    ...profile,
    meta: { ...profile.meta, sampleUnit: 'bytes', durationMs: totalBytes },
    threads: [{ name: 'all threads', chronological: false, samples }],
  };
}
