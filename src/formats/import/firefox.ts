/**
 * The samples of a Firefox Profiler file: the Gecko form that Firefox writes, and the processed
 * form that profiler.firefox.com and samply save. Versions are told apart by the columns that they
 * have.
 */
import { ProfileBuilder } from '../../profile/builder';
import { NONE, type Profile, type StackIndex } from '../../profile/model';
import {
  integerOf,
  isObject,
  type JsonObject,
  listOf,
  numberOf,
  objectOf,
  requireAmount,
  requireNumber,
  textOf,
} from '../json/values';
import { FirefoxStacks } from './firefox-stacks';
import { columnOf } from './firefox-tables';
import type { Source } from './source';
import { setSampleUnit } from './units';

interface SampledThread {
  given: JsonObject;
  /** The profile of the thread's process. */
  process: JsonObject;
  /** Since the start of the first process. */
  times: Float64Array;
}

/** A gap of more than this many intervals is time in which the thread was not sampled. */
const LONGEST_SAMPLE = 10;

/** The old Performance panel wrapped the profile in a recording. */
const unwrapped = (json: JsonObject): JsonObject => (isObject(json.profile) ? json.profile : json);

export function isFirefoxProfile(json: JsonObject): boolean {
  const { meta, threads } = unwrapped(json);
  return isObject(meta) && Array.isArray(threads) && 'interval' in meta;
}

export function readFirefoxProfile(json: JsonObject, { name }: Source): Profile {
  const top = unwrapped(json);
  const meta = objectOf(top.meta);
  const builder = new ProfileBuilder({ name, format: 'firefox' });
  const intervalMs = requireAmount(meta.interval, 'its interval');
  const all = threadsOf(top);
  const inBytes = all.length > 0 && all.every(isInBytes);
  const threads = all.filter((thread) => isInBytes(thread) === inBytes);
  const originMs = threads.reduce((first, { times }) => Math.min(first, times[0]), Infinity);
  const startedAt = numberOf(meta.startTime);
  if (inBytes) setSampleUnit(builder, 'bytes');
  else builder.meta.intervalUs = intervalMs * 1000;
  if (startedAt && threads.length > 0) builder.meta.startedAt = startedAt + originMs;
  if (threads.length < all.length)
    builder.notice('Threads whose samples are bytes, not time, were left out.');
  if (threads.some(({ given }) => columnOf(given.markers, 'name').length > 0))
    builder.notice("Firefox's markers were left out; only its samples are shown.");

  // In the latest versions, all threads have the same tables.
  const shared = objectOf(top.shared);
  const sharedStacks = isObject(shared.stackTable)
    ? new FirefoxStacks(builder, shared, top)
    : undefined;
  for (const thread of threads) {
    const stacks =
      sharedStacks ?? new FirefoxStacks(builder, { ...shared, ...thread.given }, thread.process);
    addSamples(builder, thread, stacks, originMs, intervalMs);
  }
  return builder.build();
}

function isInBytes({ given }: SampledThread): boolean {
  return objectOf(given.samples).weightType === 'bytes';
}

/** A Gecko profile holds its child processes, each with a clock that starts when it did. */
function threadsOf(top: JsonObject): SampledThread[] {
  const startOf = (process: JsonObject): number | undefined =>
    numberOf(objectOf(process.meta).startTime);
  const topStart = startOf(top) ?? 0;
  const processes = [top];
  const threads: SampledThread[] = [];
  for (const process of processes) {
    for (const child of listOf(process.processes)) processes.push(objectOf(child));
    const offsetMs = (startOf(process) ?? topStart) - topStart;
    for (const given of listOf(process.threads).map(objectOf)) {
      const times = timesOf(given.samples).map((ms) => ms + offsetMs);
      if (times.length > 0) threads.push({ given, process, times });
    }
  }
  return threads;
}

function timesOf(samples: unknown): Float64Array {
  const deltas = columnOf(samples, 'timeDeltas');
  const given = deltas.length > 0 ? deltas : columnOf(samples, 'time');
  const times = Float64Array.from(given, (ms) => requireNumber(ms, "a sample's time"));
  for (let row = 1; row < deltas.length; row++) times[row] += times[row - 1];
  return times;
}

function addSamples(
  builder: ProfileBuilder,
  sampled: SampledThread,
  stacks: FirefoxStacks,
  originMs: number,
  intervalMs: number,
): void {
  const { given, times } = sampled;
  const pid = integerOf(given.pid);
  const names = [textOf(given.processName), textOf(given.name) ?? 'main'].filter(Boolean);
  const chronological = !isInBytes(sampled);
  const thread = builder.thread(names.join(': '), {
    chronological,
    ...(pid !== undefined && { pid }),
  });
  const stackRows = columnOf(given.samples, 'stack');
  const weights = columnOf(given.samples, 'weight');
  const cpuDeltas = columnOf(given.samples, 'threadCPUDelta');
  const measuresCpu = cpuDeltas.some((delta) => typeof delta === 'number' && delta > 0);
  const { weightType = 'samples' } = objectOf(given.samples);
  const perWeight = weightType === 'samples' ? intervalMs : 1;

  const weightOf = (row: number): number => {
    if (weights[row] != null) return requireAmount(weights[row], "a sample's weight") * perWeight;
    const gapMs = times[row + 1] - times[row];
    return gapMs <= intervalMs * LONGEST_SAMPLE ? Math.max(0, gapMs) : intervalMs;
  };
  const stackOf = (row: number): StackIndex => {
    // Firefox samples a sleeping thread too. The first delta has nothing to count from.
    const slept = measuresCpu && row > 0 && cpuDeltas[row] === 0;
    return slept ? stacks.idle() : stacks.of(stackRows[row]);
  };
  let covered = 0;
  for (let row = 0; row < times.length; row++) {
    const stack = stackOf(row);
    if (stack === NONE) continue;
    const start = chronological ? Math.max(covered, times[row] - originMs) : covered;
    const weight = weightOf(row);
    builder.sample(thread, stack, start, weight);
    covered = start + weight;
  }
}
