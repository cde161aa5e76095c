/** A comparison in words, for lenses, tables and the terminal. */
import type { Change, Comparison } from './index';
import { formatPercent, formatWeight } from '../text/format';

/** "down 38%", "up 120%", "new", "gone" or "no change". */
export function changeText({ verdict, fraction, head }: Change): string {
  if (verdict === 'same') return 'no change';
  if (fraction === undefined) return 'new';
  if (head === 0) return 'gone';
  // Rounded, this would say that nothing is left.
  if (fraction < -0.99) return 'down >99%';
  const direction = fraction > 0 ? 'up' : 'down';
  return `${direction} ${formatPercent(Math.abs(fraction))}`;
}

/** "190 ms → 120 ms, down 38%". */
export function fullChangeText(change: Change, unit: Comparison['sampleUnit'] = 'ms'): string {
  return `${formatWeight(change.base, unit)} → ${formatWeight(change.head, unit)}, ${changeText(change)}`;
}
