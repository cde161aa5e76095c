import { frameLocation, frameName } from '../../profile/access';
import type { Profile } from '../../profile/model';
import { joinShort } from '../../profile/saved/json-chunks';
import { busyStacks, framesOf, toMicroseconds } from './stacks';

/**
 * Times are written as microseconds, since the tools that read this format expect whole numbers.
 */
export function writeCollapsed(profile: Profile): Iterable<string> {
  const labels = Array.from({ length: profile.frames.length }, (_, frame) => {
    const location = frameLocation(profile, frame);
    const place = location ? ` (${location.file}:${location.line ?? 0})` : '';
    return (
      `${frameName(profile, frame)}${place}`
        .replaceAll(';', ',')
        .replace(/[\p{Cc}\u2028\u2029]+/gu, ' ')
        .trim() || '(unnamed)'
    );
  });
  return joinShort(
    (function* lines() {
      for (const [stack, weight] of busyStacks(profile, profile.threads)) {
        const count = profile.meta.sampleUnit === 'ms' ? toMicroseconds(weight) : weight;
        if (count > 0)
          yield `${framesOf(profile, stack)
            .map((frame) => labels[frame])
            .join(';')} ${count}\n`;
      }
    })(),
  );
}
