import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import path from 'node:path';
import { buildReport } from '../../src/analysis/report';
import { type ExportFormatId, exportProfile } from '../../src/io/export';
import { openProfile } from '../../src/io/open';
import {
  frameLocation,
  frameName,
  spanAttributes,
  spanError,
  spanName,
} from '../../src/profile/access';
import { NONE, type Profile, SPAN_ORIGINS, SPAN_TYPES } from '../../src/profile/model';
import { installProject, makeProject, profileRun, root } from '../support/run';

export const SEED = 7;

export const peersFolder = () => installProject(path.join(root, 'test', 'projects', 'formats'));
export const requirePeer = (name: string) =>
  createRequire(path.join(peersFolder(), 'package.json'))(name);

/** The name says nothing, so the format has to be found by content. Anything but text and bytes is written as JSON. */
export function fileWith(contents: unknown) {
  const data =
    typeof contents === 'string' || contents instanceof Uint8Array
      ? contents
      : JSON.stringify(contents);
  return path.join(makeProject({ data }), 'data');
}

export const opened = (contents: unknown) => openProfile(fileWith(contents));
export const reportFor = async (contents: unknown) => buildReport(await opened(contents));

export async function refused(contents: unknown, cause: RegExp) {
  await assert.rejects(opened(contents), (error: Error) => {
    assert.equal(error.name, 'InputError', error.stack);
    assert.match(error.message, cause);
    assert.doesNotMatch(error.message, /\n/);
    return true;
  });
}

export async function exported(profile: Profile, format: ExportFormatId) {
  const file = path.join(makeProject(), 'data');
  await exportProfile(profile, format, file);
  return file;
}

export const rounded = (value: number) => Math.round(value * 1e6) / 1e6;
export const roundedValues = (weights: Record<string, number>) =>
  Object.fromEntries(Object.entries(weights).map(([key, value]) => [key, rounded(value)]));

/** The weight of each `a;b;c` stack that has any. */
export function stacksOf(profile: Profile, threads = profile.threads) {
  const paths: string[] = [];
  profile.stacks.parent.forEach((parent, stack) => {
    paths.push(
      (parent === NONE ? '' : `${paths[parent]};`) +
        frameName(profile, profile.stacks.frame[stack]),
    );
  });
  const weights = new Map<string, number>();
  for (const { samples } of threads) {
    samples.weight.forEach(
      (weight, row) =>
        weight > 0 &&
        weights.set(
          paths[samples.stack[row]],
          (weights.get(paths[samples.stack[row]]) ?? 0) + weight,
        ),
    );
  }
  return roundedValues(Object.fromEntries(weights));
}

export function busyStacksOf(profile: Profile) {
  const { '(idle)': _idle, ...busy } = stacksOf(profile);
  return busy;
}

/** Each span as plain values, named by its path from the root, in an order that does not depend on the file's. */
export function spansOf(profile: Profile) {
  const { spans } = profile;
  const paths: string[] = [];
  return Array.from(spans.parent, (parent, span) => ({
    path: (paths[span] = (parent === NONE ? '' : `${paths[parent]};`) + spanName(profile, span)),
    start: rounded(spans.start[span]),
    end: rounded(spans.end[span]),
    type: SPAN_TYPES[spans.type[span]],
    origin: SPAN_ORIGINS[spans.origin[span]],
    unfinished: spans.unfinished[span] === 1,
    thread: profile.threads[spans.thread[span]].name,
    location: frameLocation(profile, spans.frame[span]),
    attributes: spanAttributes(profile, span),
    error: spanError(profile, span),
  })).sort((a, b) => a.start - b.start || a.path.localeCompare(b.path) || a.end - b.end);
}

/** "a;b 1..9", with a question mark after an unfinished span. */
export const outlineOf = (profile: Profile) =>
  spansOf(profile).map(
    (span) => `${span.path} ${span.start}..${span.end}${span.unfinished ? '?' : ''}`,
  );

export const v8Node = (id: number, functionName: string, rest = {}) => ({
  id,
  callFrame: {
    functionName,
    url: functionName.startsWith('(') ? '' : 'file:///app/main.js',
    lineNumber: id,
    columnNumber: 0,
  },
  ...rest,
});

/** `main` takes 1 ms, and `main;parse` 5 ms. */
export const smallCpuProfile = () => ({
  nodes: [
    v8Node(1, '(root)', { children: [2] }),
    v8Node(2, 'main', { children: [3] }),
    v8Node(3, 'parse'),
  ],
  startTime: 5000,
  endTime: 11_000,
  samples: [2, 3, 3, 2],
  timeDeltas: [0, 1000, 3000, 2000],
});

/** Files saved by earlier versions must keep opening, so this one is never written again. */
export const VERSION_2 = path.join(root, 'test', 'fixtures', 'version-2.flamelens.json');
export const VERSION_1 = path.join(root, 'test', 'fixtures', 'version-1.flamelens.json');

let example: ReturnType<typeof profileRun> | undefined;
/** One real run of the bundled example, for all tests. */
export const exampleRun = () =>
  (example ??= profileRun(['main.mjs'], { cwd: path.join(root, 'examples', 'qa-pipeline') }));
