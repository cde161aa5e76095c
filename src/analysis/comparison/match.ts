/** Finds each function of one run in the other: by file and name, never by line. */
import { frameName } from '../../profile/access';
import { ANONYMOUS, isCallbackName, isUnnamed } from '../../profile/frame-kind';
import { intern } from '../../profile/maps';
import { type FrameIndex, NONE, type Profile } from '../../profile/model';
import { isFunctionTiming } from '../functions/timings';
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
  const measured = profiles.map((profile) => [...measuredFrames(profile)]);
  const fileKeyOf = (side: number, frame: FrameIndex): string =>
    fileKeys[side][profiles[side].frames.file[frame]] ?? '';
  const namesDiffer = filesNamedDifferently(profiles, measured, fileKeyOf);

  const byName = new Map<string, Pair<FrameIndex>>();
  const unnamed = new Set<Pair<FrameIndex>>();
  for (const [side, profile] of profiles.entries()) {
    for (const frame of measured[side]) {
      const fileKey = fileKeyOf(side, frame);
      const name = frameName(profile, frame);
      const ignoresName = namesDiffer.has(fileKey) && isUnnamed(name);
      const key = `${fileKey}\n${ignoresName ? ANONYMOUS : name}`;
      const pair = intern(byName, key, newPair<FrameIndex>);
      pair[side].push(frame);
      if (ignoresName) unnamed.add(pair);
    }
  }
  const frames = [...byName.values()].flatMap((pair) => {
    if (isOneFunction(pair)) return [pair];
    const byText = splitByText(profiles, pair);
    return unnamed.has(pair) ? byText.flatMap((group) => splitByPlace(profiles, group)) : byText;
  });
  return { frames, functionOf: [indexByFrame(base, frames, 0), indexByFrame(head, frames, 1)] };
}

function isOneFunction(pair: Pair<FrameIndex>): boolean {
  return pair.every((side) => side.length <= 1);
}

/**
 * Finds the files whose callbacks are named in one run and anonymous in the other, as they are in a
 * profile of release 0.1.0 or of another tool.
 */
function filesNamedDifferently(
  profiles: Profile[],
  measured: FrameIndex[][],
  fileKeyOf: (side: number, frame: FrameIndex) => string,
): Set<string> {
  const filesWith = (side: number, matches: (name: string) => boolean): Set<string> => {
    const frames = measured[side].filter((frame) => matches(frameName(profiles[side], frame)));
    return new Set(frames.map((frame) => fileKeyOf(side, frame)));
  };
  const named = [0, 1].map((side) => filesWith(side, isCallbackName));
  const files = new Set<string>();
  for (const side of [0, 1]) {
    for (const file of filesWith(side, (name) => name === ANONYMOUS)) {
      if (!named[side].has(file) && named[1 - side].has(file)) files.add(file);
    }
  }
  return files;
}

/**
 * Tells apart functions that neither name nor text could: by line and column, then by the column
 * alone, which an edit further up does not move, and last by their order.
 */
function splitByPlace(profiles: Profile[], pair: Pair<FrameIndex>): Pair<FrameIndex>[] {
  const columnOf = (side: number, frame: FrameIndex): number => profiles[side].frames.column[frame];
  const lineOf = (side: number, frame: FrameIndex): number => profiles[side].frames.line[frame];
  const placeOf: KeyOf = (side, frame) => `${lineOf(side, frame)}:${columnOf(side, frame)}`;
  const matched: Pair<FrameIndex>[] = [];
  let rest = pair;
  for (const keyOf of [placeOf, columnOf]) {
    const groups = groupBy(rest, keyOf);
    rest = newPair();
    for (const group of groups.values()) {
      if (group.every((side) => side.length === 1)) matched.push(group);
      else addAll(rest, group);
    }
  }
  const [olds, news] = rest.map((frames, side) =>
    frames.sort(
      (a, b) => lineOf(side, a) - lineOf(side, b) || columnOf(side, a) - columnOf(side, b),
    ),
  );
  if (olds.length !== news.length) return [...matched, rest];
  return [...matched, ...olds.map((old, index): Pair<FrameIndex> => [[old], [news[index]]])];
}

type KeyOf = (side: number, frame: FrameIndex) => number | string;

function groupBy(pair: Pair<FrameIndex>, keyOf: KeyOf): Map<number | string, Pair<FrameIndex>> {
  const groups = new Map<number | string, Pair<FrameIndex>>();
  for (const [side, frames] of pair.entries()) {
    for (const frame of frames) {
      const group = intern(groups, keyOf(side, frame), newPair<FrameIndex>);
      group[side].push(frame);
    }
  }
  return groups;
}

function addAll(pair: Pair<FrameIndex>, more: Pair<FrameIndex>): void {
  for (const [side, frames] of more.entries()) {
    for (const frame of frames) pair[side].push(frame);
  }
}

/** Finds the frames that have samples or calls. Any other only marks a call site. */
function measuredFrames({ stacks, timings }: Profile): Set<FrameIndex> {
  const measured = new Set(stacks.frame);
  for (const timing of timings) {
    if (timing.frame !== undefined && isFunctionTiming(timing)) measured.add(timing.frame);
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
  const byHash = groupBy(pair, (side, frame) => profiles[side].frames.hash[frame]);
  const matched: Pair<FrameIndex>[] = [];
  const rest = newPair<FrameIndex>();
  for (const [hash, group] of byHash) {
    const isInBoth = group.every((side) => side.length > 0);
    if (hash !== 0 && isInBoth) matched.push(group);
    else addAll(rest, group);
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
