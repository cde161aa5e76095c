import { liveHealth } from '../../analysis/functions/health';
import { formatCount, formatMs, formatPercent, plainText } from '../../analysis/text/format';
import type { Profile } from '../../profile/model';
import { inert } from '../inert';
import type { HealthLabel } from './protocol';

const MAX_NAMES = 8;
const MAX_NAME_LENGTH = 40;

/** For the status bar. Undefined until something has been served or reported. */
export function healthLabel(profile: Profile, thresholdPercent: number): HealthLabel | undefined {
  const health = liveHealth(profile, thresholdPercent);
  if (!health) return undefined;
  const { healthy, names, callsPerSecond, windowMs } = health;
  const nameOf = (name: string): string => inert(plainText(name, MAX_NAME_LENGTH));
  const rate = callsPerSecond < 10 ? callsPerSecond.toFixed(1) : formatCount(callsPerSecond);
  const rows = names
    .slice(0, MAX_NAMES)
    .map(
      ({ name, calls, failures }) =>
        `${nameOf(name)}: ${formatCount(failures)} of ${formatCount(calls)} failed`,
    );
  return {
    healthy,
    text: healthy
      ? `Healthy · ${rate}/s`
      : `${nameOf(names[0].name)} · ${formatPercent(names[0].failurePercent / 100)} failing`,
    details: [`The last ${formatMs(windowMs)} of traffic`, ...rows].join('\n'),
  };
}
