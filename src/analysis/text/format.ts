/** Every view writes figures, and text that came from the program, with these functions. */
import type { SourceLocation } from '../../profile/access';
import type { ProfileMeta } from '../../profile/model';

/** Writes at most three significant digits, and no zeros at the end of a fraction. */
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
  const digits = countDigits(whole);
  if (!noun) return digits;
  const ending = whole === 1 ? '' : 's';
  return `${digits} ${noun}${ending}`;
}

function countDigits(whole: number): string {
  const size = Math.abs(whole);
  if (size < 1e6) return String(whole).replace(/\B(?=\d{3}$)/, ',');
  if (size < 999.5e6) return `${short(whole / 1e6)}M`;
  return `${short(whole / 1e9)}B`;
}

/** From a fraction of 1: "38%", "2.5%", "<0.1%". */
export function formatPercent(fraction: number): string {
  if (fraction < 0) return `-${formatPercent(-fraction)}`;
  const percent = fraction * 100;
  if (percent > 0 && percent < 0.1) return '<0.1%';
  const rounded = percent < 10 ? Number(percent.toFixed(1)) : Math.round(percent);
  return `${rounded}%`;
}

/** "512 B", "1.5 kB", "48.2 MB". */
export function formatBytes(bytes: number): string {
  const units = ['B', 'kB', 'MB', 'GB', 'TB'];
  let unit = 0;
  while (unit < units.length - 1 && Math.abs(bytes) >= 999.5 * 1000 ** unit) unit++;
  return `${short(bytes / 1000 ** unit)} ${units[unit]}`;
}

/** Writes a sum of samples in the unit that the profile has them in. */
export function formatWeight(weight: number, unit: ProfileMeta['sampleUnit']): string {
  if (unit === 'ms') return formatMs(weight);
  if (unit === 'bytes') return formatBytes(weight);
  return formatCount(weight, 'sample');
}

/**
 * Writes "src/a.ts:12". The path starts at the root when the file is under it, and at the package's
 * name in a dependency.
 */
export function formatLocation({ file, line }: SourceLocation, root?: string): string {
  const fromRoot = root === undefined ? file : relativeTo(root, file);
  const path = fromRoot.replace(/^(.*[\\/])?node_modules[\\/]/, '');
  return line === undefined ? path : `${path}:${line}`;
}

/** As from `apps/shop` to `libs/prices`. */
const MAX_LEVELS_UP = 2;

/**
 * A linked package near the root is reached by `..`. Any other file outside it keeps its whole
 * path.
 */
function relativeTo(root: string, file: string): string {
  let folder = root.replace(/[\\/]$/, '');
  for (let levels = 0; levels <= MAX_LEVELS_UP; levels++) {
    const separator = file.charAt(folder.length);
    if (file.startsWith(folder) && /[\\/]/.test(separator))
      return `..${separator}`.repeat(levels) + file.slice(folder.length + 1);
    folder = folder.slice(0, Math.max(0, folder.lastIndexOf('/'), folder.lastIndexOf('\\')));
    // All files share the top of the disk, so that is no sign of one repository.
    if (!/[\\/]/.test(folder)) break;
  }
  return file;
}

// eslint-disable-next-line no-control-regex -- it is there to remove them
const TERMINAL_STYLES = /\u001b\[[\d;]*m/g;
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]+/gu;

/**
 * Returns one line that cannot move a terminal's cursor or reorder what follows it. A line longer
 * than `maxLength` is cut, and ends in an ellipsis.
 */
export function plainText(text: string, maxLength = Infinity): string {
  const plain = text.replace(TERMINAL_STYLES, '').replace(UNPRINTABLE, ' ');
  if (plain.length <= maxLength) return plain;
  const start = plain.slice(0, Math.max(0, maxLength - 1));
  const wholeCharacters = start.replace(/[\ud800-\udbff]$/, '');
  return `${wholeCharacters}…`;
}

/** Cuts a path from its start, since the end says most. */
export function endOf(path: string, maxLength: number): string {
  return path.length > maxLength ? `…${path.slice(1 - maxLength)}` : path;
}

/** Puts `~` before a figure that is an estimate. */
export function marked(figure: string, isEstimate = false): string {
  return isEstimate ? `~${figure}` : figure;
}
