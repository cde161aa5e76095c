/** Finds each function of one run in the other: by file and name, never by line. */
import { frameName } from '../../profile/access';
import { intern } from '../../profile/builder';
import { type FrameIndex, NONE, type Profile } from '../../profile/model';
import { formatLocation } from '../text/format';

export interface FunctionMatch {
  /** The frames that make up each function, in base and in head. */
  frames: [base: FrameIndex[], head: FrameIndex[]][];
  /** By frame, its function; NONE for a frame that only marks a call site. */
  functionOf: [base: Int32Array, head: Int32Array];
}

type Pair<Item> = [base: Item[], head: Item[]];
const newPair = <Item>(): Pair<Item> => [[], []];
/** Past this many files of one name, such as index.js, only equal paths match. */
const MOST_NAMESAKES = 200;

export function matchFunctions(base: Profile, head: Profile): FunctionMatch {
  const profiles = [base, head];
  const fileKeys = matchFiles(base, head);
  const byName = new Map<string, Pair<FrameIndex>>();
  for (const [side, profile] of profiles.entries()) {
    for (const frame of measuredFrames(profile)) {
      const fileKey = fileKeys[side][profile.frames.file[frame]] ?? '';
      const pair = intern(byName, `${fileKey}\n${frameName(profile, frame)}`, newPair<FrameIndex>);
      pair[side].push(frame);
    }
  }
  const frames = [...byName.values()].flatMap((pair) =>
    pair.every((side) => side.length <= 1) ? [pair] : splitByText(profiles, pair),
  );
  return { frames, functionOf: [indexByFrame(base, frames, 0), indexByFrame(head, frames, 1)] };
}

/** Finds the frames that have samples or calls. Any other only marks a call site. */
function measuredFrames({ stacks, timings }: Profile): Set<FrameIndex> {
  const measured = new Set(stacks.frame);
  for (const { kind, frame } of timings) {
    if (frame !== undefined && (kind === 'function' || kind === 'tracked')) measured.add(frame);
  }
  return measured;
}

function indexByFrame(profile: Profile, functions: Pair<FrameIndex>[], side: number): Int32Array {
  const functionOf = new Int32Array(profile.frames.length).fill(NONE);
  for (const [index, pair] of functions.entries()) {
    for (const frame of pair[side]) functionOf[frame] = index;
  }
  return functionOf;
}

/**
 * Among functions of one name in one file, those whose text is unchanged are told apart by it. The
 * rest count as one.
 */
function splitByText(profiles: Profile[], pair: Pair<FrameIndex>): Pair<FrameIndex>[] {
  const byHash = new Map<number, Pair<FrameIndex>>();
  for (const [side, frames] of pair.entries()) {
    for (const frame of frames) {
      const group = intern(byHash, profiles[side].frames.hash[frame], newPair<FrameIndex>);
      group[side].push(frame);
    }
  }
  const matched: Pair<FrameIndex>[] = [];
  const rest = newPair<FrameIndex>();
  for (const [hash, group] of byHash) {
    const isInBoth = group.every((side) => side.length > 0);
    if (hash !== 0 && isInBoth) {
      matched.push(group);
      continue;
    }
    for (const [side, frames] of group.entries()) {
      for (const frame of frames) rest[side].push(frame);
    }
  }
  return rest.some((side) => side.length > 0) ? [...matched, rest] : matched;
}

/** A key for each file of each run, equal where the file is the same. */
function matchFiles(base: Profile, head: Profile): string[][] {
  const keys = [base, head].map(({ files, meta }) =>
    files.map(({ path }) => formatLocation({ file: path }, meta.root).replaceAll('\\', '/')),
  );
  const known = keys.map((side) => new Set(side));
  // Another tool's files do not say where their checkout was, so what is left is paired by the end
  // of its path.
  const byBasename = new Map<string, Pair<string[]>>();
  known.forEach((paths, side) => {
    for (const path of paths) {
      const parts = path.split('/').reverse();
      if (!known[1 - side].has(path))
        intern(byBasename, parts[0], newPair<string[]>)[side].push(parts);
    }
  });
  const renamed = new Map<string, string>();
  for (const [olds, news] of byBasename.values()) {
    if (olds.length + news.length > MOST_NAMESAKES) continue;
    for (const old of olds) {
      const best = closest(old, news);
      if (best && closest(best, olds) === old) renamed.set(pathOf(old), pathOf(best));
    }
  }
  return [keys[0].map((key) => renamed.get(key) ?? key), keys[1]];
}

/** Joins the parts of a path, which are kept with the file's name first. */
function pathOf(parts: string[]): string {
  return [...parts].reverse().join('/');
}

/** The one candidate that shares the most leading parts; undefined on a tie. */
function closest(parts: string[], candidates: string[][]): string[] | undefined {
  const shared = candidates.map((candidate) => sharedParts(parts, candidate));
  const most = Math.max(...shared);
  const best = shared.indexOf(most);
  const isTie = best !== shared.lastIndexOf(most);
  return isTie ? undefined : candidates[best];
}

function sharedParts(a: string[], b: string[]): number {
  let count = 0;
  while (count < a.length && a[count] === b[count]) count++;
  return count;
}
