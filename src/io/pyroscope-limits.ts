/**
 * What a Pyroscope server accepts unless its `-validation.*` and `-distributor.*` flags say
 * otherwise.
 */
import { pprofSamples, type PprofSample, writePprof } from '../formats/export/pprof';
import { stackDepths, startedAtOf } from '../formats/export/stacks';
import type { Profile } from '../profile/model';

const MAX_SAMPLES = 16_000;
/** Unpacked. A profile may have 4 MiB, but a burst of ingestion only 2. */
const MAX_BYTES = 2_000_000;
const MAX_DEPTH = 1000;
const MAX_AGE_MS = 60 * 60 * 1000;

/** The samples as pprof files that each keep within the limits. The server adds them up. */
export function pyroscopeParts(profile: Profile): Uint8Array[] {
  const startedAt = startedAtOf(profile);
  const parts: Uint8Array[] = [];
  const add = (samples: PprofSample[]): void => {
    // Each part is a millisecond later, or the server would take it for a copy of the one before.
    const part = writePprof(profile, samples, startedAt + parts.length);
    if (part.length <= MAX_BYTES || samples.length === 1) {
      parts.push(part);
      return;
    }
    const half = samples.length >> 1;
    add(samples.slice(0, half));
    add(samples.slice(half));
  };
  const all = pprofSamples(profile);
  for (let from = 0; from === 0 || from < all.length; from += MAX_SAMPLES)
    add(all.slice(from, from + MAX_SAMPLES));
  return parts;
}

/** The limits that no way of sending can keep within, as sentences. */
export function passedLimits(profile: Profile): string[] {
  const depths = stackDepths(profile);
  const passed: string[] = [];
  if (pprofSamples(profile).some(({ stack }) => depths[stack] > MAX_DEPTH))
    passed.push(
      'Some stacks are deeper than 1,000 frames, where Pyroscope cuts them by default (-validation.max-profile-stacktrace-depth).',
    );
  if (Date.now() - startedAtOf(profile) > MAX_AGE_MS)
    passed.push(
      'The run began over an hour ago, and Pyroscope refuses such a profile by default (-validation.reject-older-than).',
    );
  return passed;
}
