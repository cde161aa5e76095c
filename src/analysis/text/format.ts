/** How figures and a program's own text are written, in every view. */
import type { SourceLocation } from '../../profile/access';
import type { ProfileMeta } from '../../profile/model';

/** Three significant digits at most, and no zeros after the point. */
function short(value: number): string {
  return String(Number(value.toPrecision(3)));
}

/** "310 ns", "12.5 µs", "840 ms", "1.9 s", "2 min 5 s", "1 h 12 min". */
export function formatMs(ms: number): string {
  if (ms < 0) return `-${formatMs(-ms)}`;
  if (ms < 5e-7) return '0 ms';
  // Each limit is where rounding would reach the next unit.
  if (ms < 0.0009995) return `${Math.round(ms * 1e6)} ns`;
  if (ms < 0.9995) return `${short(ms * 1e3)} µs`;
  if (ms < 999.5) return `${short(ms)} ms`;
  if (ms < 59_950) return `${short(ms / 1e3)} s`;
  const seconds = Math.round(ms / 1e3);
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  const minutes = Math.round(seconds / 60);
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** "12", "1,204", "3.4M". With a noun, "1 call" and "12 calls". */
export function formatCount(count: number, noun?: string): string {
  const whole = Math.round(count);
  const size = Math.abs(whole);
  const digits =
    size < 1e6
      ? String(whole).replace(/\B(?=\d{3}$)/, ',')
      : size < 999.5e6
        ? `${short(whole / 1e6)}M`
        : `${short(whole / 1e9)}B`;
  return noun ? `${digits} ${noun}${whole === 1 ? '' : 's'}` : digits;
}

/** From a fraction of 1: "38%", "2.5%", "<0.1%". */
export function formatPercent(fraction: number): string {
  if (fraction < 0) return `-${formatPercent(-fraction)}`;
  const percent = fraction * 100;
  if (percent > 0 && percent < 0.1) return '<0.1%';
  return `${percent < 10 ? Number(percent.toFixed(1)) : Math.round(percent)}%`;
}

/** "512 B", "1.5 kB", "48.2 MB". */
export function formatBytes(bytes: number): string {
  const units = ['B', 'kB', 'MB', 'GB', 'TB'];
  let unit = 0;
  while (unit < units.length - 1 && Math.abs(bytes) >= 999.5 * 1000 ** unit) unit++;
  return `${short(bytes / 1000 ** unit)} ${units[unit]}`;
}

/** Anything summed from samples, in the unit that the profile has them in. */
export function formatWeight(weight: number, unit: ProfileMeta['sampleUnit']): string {
  return unit === 'ms'
    ? formatMs(weight)
    : unit === 'bytes'
      ? formatBytes(weight)
      : formatCount(weight, 'sample');
}

/** "src/a.ts:12": from the root where the file is under it, and from the package's name in a dependency. */
export function formatLocation({ file, line }: SourceLocation, root?: string): string {
  const folder = root?.replace(/[\\/]$/, '');
  const underRoot =
    folder !== undefined && file.startsWith(folder) && /[\\/]/.test(file.charAt(folder.length));
  const path = (underRoot ? file.slice(folder.length + 1) : file).replace(
    /^(.*[\\/])?node_modules[\\/]/,
    '',
  );
  return line === undefined ? path : `${path}:${line}`;
}

// eslint-disable-next-line no-control-regex -- it is there to remove them
const TERMINAL_STYLES = /\u001b\[[\d;]*m/g;
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]+/gu;

/** One line that cannot move a terminal's cursor or reorder what follows it, cut to `maxLength` with an ellipsis. */
export function plainText(text: string, maxLength = Infinity): string {
  const plain = text.replace(TERMINAL_STYLES, '').replace(UNPRINTABLE, ' ');
  return plain.length <= maxLength
    ? plain
    : `${plain.slice(0, Math.max(0, maxLength - 1)).replace(/[\ud800-\udbff]$/, '')}…`;
}
