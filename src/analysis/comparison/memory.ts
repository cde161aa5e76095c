/** What changed in the bytes that two runs allocated and kept. */
import { frameKind, frameLocation, frameName, type SourceLocation } from '../../profile/access';
import type { Profile } from '../../profile/model';
import { addBytes, type Bytes, functionBytes, type Measure } from '../memory/bytes';
import { memoryTotals } from '../memory/totals';
import { formatBytes, formatPercent } from '../text/format';
import type { FunctionMatch } from './match';

export interface ByteChange {
  base: number;
  head: number;
  /** The largest difference that sampling explains. */
  noise: number;
  verdict: 'more' | 'less' | 'same';
}

export type ByteChanges = Record<Measure, ByteChange>;

export interface FunctionByteChanges extends ByteChanges, Partial<SourceLocation> {
  name: string;
}

export interface MemoryChanges extends ByteChanges {
  /** Only those with a change beyond the noise, the largest first. */
  functions: FunctionByteChanges[];
}

/** About what one sample stands for, over the intervals that a run may use. */
const SAMPLE_BYTES = 64 * 1024;
const DEVIATIONS = 3;
/** What the compiler saves differs from run to run, and live bytes are partly inferred. */
const SPREADS: Record<Measure, number> = { allocatedBytes: 0.08, liveBytes: 0.2 };
/** A place that only churns may be credited with this share of what the run keeps. */
const STRAY_LIVE_SHARE = 0.05;

/** Undefined unless both are recordings that measured memory. */
export function memoryChanges(
  base: Profile,
  head: Profile,
  match: FunctionMatch,
): MemoryChanges | undefined {
  if (!base.memory?.heaps.length || !head.memory?.heaps.length) return undefined;
  const whole = changesOf(memoryTotals(base)!, memoryTotals(head)!, 0);
  const strayBytes = Math.max(whole.liveBytes.base, whole.liveBytes.head) * STRAY_LIVE_SHARE;
  const functions = match.frames.flatMap(([baseFrames, headFrames]) => {
    const [profile, frame] = headFrames.length > 0 ? [head, headFrames[0]] : [base, baseFrames[0]];
    const changes = changesOf(bytesOf(base, baseFrames), bytesOf(head, headFrames), strayBytes);
    if (differenceOf(changes) === 0 || frameKind(profile, frame) === 'profiler') return [];
    return [{ name: frameName(profile, frame), ...frameLocation(profile, frame), ...changes }];
  });
  functions.sort((a, b) => differenceOf(b) - differenceOf(a));
  return { ...whole, functions };
}

function bytesOf(profile: Profile, frames: number[]): Bytes {
  const sum: Bytes = {};
  for (const frame of frames) addBytes(sum, functionBytes(profile).get(frame) ?? {});
  return sum;
}

function changesOf(before: Bytes, after: Bytes, strayLiveBytes: number): ByteChanges {
  const changeOf = (measure: Measure, strayBytes: number): ByteChange => {
    const base = before[measure] ?? 0;
    const head = after[measure] ?? 0;
    const luckBytes = DEVIATIONS * Math.sqrt((base + head) * SAMPLE_BYTES);
    const noise = Math.round(luckBytes + SPREADS[measure] * Math.max(base, head) + strayBytes);
    if (Math.abs(head - base) <= noise) return { base, head, noise, verdict: 'same' };
    return { base, head, noise, verdict: head > base ? 'more' : 'less' };
  };
  return {
    allocatedBytes: changeOf('allocatedBytes', 0),
    liveBytes: changeOf('liveBytes', strayLiveBytes),
  };
}

function differenceOf({ allocatedBytes, liveBytes }: ByteChanges): number {
  const real = [allocatedBytes, liveBytes].filter(({ verdict }) => verdict !== 'same');
  return Math.max(0, ...real.map(({ base, head }) => Math.abs(head - base)));
}

/** "96 MB → 12 MB, 84 MB less (88%)". */
export function byteChangeText({ base, head, verdict }: ByteChange): string {
  const figures = `${formatBytes(base)} → ${formatBytes(head)}`;
  if (verdict === 'same') return `${figures}, no change`;
  const difference = Math.abs(head - base);
  const share = head < base * 10 ? ` (${formatPercent(difference / base)})` : '';
  return `${figures}, ${formatBytes(difference)} ${verdict}${share}`;
}

/** "allocates 96 MB → 12 MB, 84 MB less (88%)", for each figure that really changed. */
export function realByteChanges({ allocatedBytes, liveBytes }: ByteChanges): string[] {
  const figures = Object.entries({ allocates: allocatedBytes, keeps: liveBytes });
  const real = figures.filter(([, change]) => change.verdict !== 'same');
  return real.map(([verb, change]) => `${verb} ${byteChangeText(change)}`);
}
