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
  profiles.forEach((profile, side) => {
    const measured = new Set(profile.stacks.frame);
    for (const { kind, frame } of profile.timings)
      if (frame !== undefined && (kind === 'function' || kind === 'tracked')) measured.add(frame);
    for (const frame of measured) {
      intern(
        byName,
        `${fileKeys[side][profile.frames.file[frame]] ?? ''}\n${frameName(profile, frame)}`,
        newPair<FrameIndex>,
      )[side].push(frame);
    }
  });
  const frames = [...byName.values()].flatMap((pair) =>
    pair.every((side) => side.length <= 1) ? [pair] : splitByText(profiles, pair),
  );
  const [ofBase, ofHead] = profiles.map((profile, side) => {
    const functionOf = new Int32Array(profile.frames.length).fill(NONE);
    frames.forEach((pair, index) => pair[side].forEach((frame) => (functionOf[frame] = index)));
    return functionOf;
  });
  return { frames, functionOf: [ofBase, ofHead] };
}

/** Among functions of one name in one file, those whose text is unchanged are told apart by it. The rest count as one. */
function splitByText(profiles: Profile[], pair: Pair<FrameIndex>): Pair<FrameIndex>[] {
  const byHash = new Map<number, Pair<FrameIndex>>();
  pair.forEach((frames, side) =>
    frames.forEach((frame) =>
      intern(byHash, profiles[side].frames.hash[frame], newPair<FrameIndex>)[side].push(frame),
    ),
  );
  const matched: Pair<FrameIndex>[] = [];
  const rest = newPair<FrameIndex>();
  for (const [hash, group] of byHash) {
    if (hash !== 0 && group.every((side) => side.length > 0)) matched.push(group);
    else group.forEach((frames, side) => frames.forEach((frame) => rest[side].push(frame)));
  }
  return rest.some((side) => side.length > 0) ? [...matched, rest] : matched;
}

/** A key for each file of each run, equal where the file is the same. */
function matchFiles(base: Profile, head: Profile): string[][] {
  const keys = [base, head].map(({ files, meta }) =>
    files.map(({ path }) => formatLocation({ file: path }, meta.root).replaceAll('\\', '/')),
  );
  const known = keys.map((side) => new Set(side));
  // Another tool's files do not say where their checkout was, so what is left is paired by the end of its path.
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
      if (best && closest(best, olds) === old)
        renamed.set([...old].reverse().join('/'), [...best].reverse().join('/'));
    }
  }
  return [keys[0].map((key) => renamed.get(key) ?? key), keys[1]];
}

/** The one candidate that shares the most leading parts; undefined on a tie. */
function closest(parts: string[], candidates: string[][]): string[] | undefined {
  const shared = candidates.map((candidate) =>
    [...candidate, undefined].findIndex(
      (part, index) => part === undefined || part !== parts[index],
    ),
  );
  const most = Math.max(...shared);
  return shared.indexOf(most) === shared.lastIndexOf(most)
    ? candidates[shared.indexOf(most)]
    : undefined;
}
