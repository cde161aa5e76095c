/**
 * Learns from one run which functions to count, and not time, in the next. A probe cannot be taken
 * out of running code, and its mere presence is most of what it costs.
 */
import path from 'node:path';
import { intern } from '../profile/maps';
import type { FrameIndex, Profile } from '../profile/model';
import { HOT_FUNCTIONS_FILE, type HotFunctions } from '../protocol/hot-functions';
import { readJson, writeEntry } from '../sources/cache';
import { chooseHot } from './hot-choice';

/** How the agent of a later run will know a function. */
export interface FunctionKey {
  file: string;
  key: string;
}

const HOW_TO_TIME = 'To time every function, name its file with --include or flamelens.include.';

export class HotFunctionStore {
  /** Undefined when this run neither uses nor adds to what was learnt. */
  readonly file: string | undefined;
  private readonly known: HotFunctions;
  private readonly keys = new Map<FrameIndex, FunctionKey>();

  constructor(cache: string | undefined) {
    this.file = cache && path.join(cache, HOT_FUNCTIONS_FILE);
    this.known = readJson<HotFunctions>(this.file) ?? {};
  }

  note(frame: FrameIndex, key: FunctionKey): void {
    this.keys.set(frame, key);
  }

  /** Marks the functions that this run has only counted. */
  addTo({ timings, meta }: Profile): void {
    let count = 0;
    for (const timing of timings) {
      const key = timing.kind === 'function' && this.keys.get(timing.frame as FrameIndex);
      if (!key || timing.timedCalls > 0 || !this.isKnown(key)) continue;
      timing.isHot = true;
      count++;
    }
    if (count === 0) return;
    meta.notices.push(
      `An earlier run found ${functionsText(count)} too quick and too often called to be worth timing, so this run only counted the calls. ${HOW_TO_TIME}`,
    );
  }

  /** For a finished run. What it says of a function replaces what earlier runs said. */
  learn(profile: Profile): void {
    if (this.file === undefined) return;
    const chosen = chooseHot(profile, (frame) => this.keys.has(frame));
    const changed = [...this.keys].filter(
      ([frame, key]) => chosen.has(frame) !== this.isKnown(key),
    );
    if (changed.length === 0) return;

    const byFile = new Map(Object.entries(this.known).map(([file, keys]) => [file, new Set(keys)]));
    for (const [frame, { file, key }] of changed) {
      const keys = intern(byFile, file, () => new Set<string>());
      if (chosen.has(frame)) keys.add(key);
      else keys.delete(key);
    }
    const entries = [...byFile].map(([file, keys]) => [file, [...keys].sort()]);
    writeEntry(this.file, JSON.stringify(Object.fromEntries(entries)));

    const added = changed.filter(([frame]) => chosen.has(frame)).length;
    if (added === 0) return;
    profile.meta.notices.push(
      `Timing ${functionsText(added)} slowed this run, so the next will only count the calls, and be quicker for that alone. ${HOW_TO_TIME}`,
    );
  }

  private isKnown({ file, key }: FunctionKey): boolean {
    return this.known[file]?.includes(key) === true;
  }
}

function functionsText(count: number): string {
  return count === 1 ? '1 hot function' : `${count.toLocaleString('en-US')} hot functions`;
}
