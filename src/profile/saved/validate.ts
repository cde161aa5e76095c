import schema from '../../../media/profile.schema.json';
import { InputError } from '../input-error';
import { NONE } from '../model';
import { FORMAT_VERSION, type SavedProfile } from './document';
import { matchesSchema } from './schema-check';

const SHALLOW_LENGTH = 1000;

/**
 * After this, every index points at a row and every tree is free of cycles, so no reader needs to
 * check again.
 */
export function validateSavedProfile(document: Record<string, unknown>): SavedProfile {
  const version = document.formatVersion;
  if (Number.isInteger(version) && (version as number) > FORMAT_VERSION) {
    throw new InputError(
      `its formatVersion is ${version}, newer than the ${FORMAT_VERSION} that this Flamelens reads; update Flamelens`,
    );
  }
  if (!matchesSchema(document)) {
    const [{ instancePath, message }] = matchesSchema.errors!;
    throw damaged(`${instancePath || 'it'} ${message}`);
  }
  checkTables(document);
  checkLists(document);
  checkLines(document);
  checkQueries(document);
  checkMemory(document);
  return document;
}

function damaged(cause: string): InputError {
  return new InputError(`the profile is damaged: ${cause}`);
}

function checkTables({
  strings,
  files,
  frames,
  stacks,
  threads,
  spans,
  lines,
}: SavedProfile): void {
  const frameCount = rowCount('/frames', frames, schema.properties.frames.required);
  checkIndexes('/frames/name', frames.name, strings.length);
  checkIndexes('/frames/file', frames.file, files.length);

  const stackCount = rowCount('/stacks', stacks, schema.properties.stacks.required);
  checkParents('/stacks/parent', stacks.parent);
  checkIndexes('/stacks/frame', stacks.frame, frameCount);

  threads.forEach(({ samples }, thread) => {
    rowCount(`/threads/${thread}/samples`, samples, schema.definitions.samples.required);
    checkIndexes(`/threads/${thread}/samples/stack`, samples.stack, stackCount);
  });

  rowCount('/spans', spans, schema.properties.spans.required);
  checkParents('/spans/parent', spans.parent);
  checkIndexes('/spans/thread', spans.thread, threads.length);
  checkIndexes('/spans/frame', spans.frame, frameCount);
  for (const column of ['name', 'attributes', 'error'] as const)
    checkIndexes(`/spans/${column}`, spans[column], strings.length);
  checkEmbeddedJson('/spans/attributes', spans.attributes, strings, () => true);
  checkEmbeddedJson(
    '/spans/error',
    spans.error,
    strings,
    (error) => typeof error.message === 'string',
  );

  rowCount('/lines', lines, schema.properties.lines.required);
  checkIndexes('/lines/frame', lines.frame, frameCount);
}

function checkLists({ packages, files, frames, timings, waits, live }: SavedProfile): void {
  const frameCount = frames.name.length;
  checkIndexes(
    '/files',
    files.map((file) => file.package ?? NONE),
    packages.length,
  );
  checkIndexes(
    '/timings',
    timings.map((timing) => timing.frame ?? NONE),
    frameCount,
  );
  timings.forEach(({ histogram, sizes }, timing) => {
    if (sizes) rowCount(`/timings/${timing}/sizes`, sizes, ['size', 'ms']);
    if (sizes?.work) rowCount(`/timings/${timing}/sizes`, sizes, ['size', 'work']);
    if (!histogram) return;
    rowCount(`/timings/${timing}/histogram`, histogram, ['buckets', 'counts']);
    if (histogram.buckets.some((bucket, index) => bucket <= histogram.buckets[index - 1])) {
      throw damaged(`/timings/${timing}/histogram/buckets must rise`);
    }
  });
  for (const [list, count] of [
    ['byPackage', packages.length],
    ['byFile', files.length],
    ['byFrame', frameCount],
  ] as const) {
    checkIndexes(`/waits/${list}`, waits?.[list].map((total) => total.index) ?? [], count);
  }
  live?.buckets.forEach(({ rows }, bucket) =>
    checkIndexes(
      `/live/buckets/${bucket}/rows`,
      rows.map((row) => row.timing),
      timings.length,
    ),
  );
}

function checkQueries({ queries, frames }: SavedProfile): void {
  if (!queries) return;
  const { totals, loops } = queries;
  const askers = totals.map((total) => total.frame ?? NONE);
  checkIndexes('/queries/totals', askers, frames.name.length);
  totals.forEach(({ histogram }, row) =>
    rowCount(`/queries/totals/${row}/histogram`, histogram, ['buckets', 'counts']),
  );
  loops.forEach((loop, row) =>
    checkIndexes(`/queries/loops/${row}/queries`, loop.queries, totals.length),
  );
}

function checkLines(document: SavedProfile): void {
  const { frames, threads, spans, lineTimes = [], linePaths = [], lineStalls = [] } = document;
  const frameCount = frames.name.length;
  const framesOf = (rows: { frame: number }[]): number[] => rows.map((row) => row.frame);
  if (spans.line) rowCount('/spans', spans, ['parent', 'line']);
  checkIndexes('/lineTimes', framesOf(lineTimes), frameCount);
  checkIndexes(
    '/lineTimes/callees',
    framesOf(lineTimes.flatMap((row) => row.callees ?? [])),
    frameCount,
  );
  checkIndexes('/linePaths', framesOf(linePaths), frameCount);
  checkParents(
    '/linePaths',
    linePaths.map((row) => row.parent),
  );
  checkIndexes('/lineStalls', framesOf(lineStalls), frameCount);
  checkIndexes(
    '/lineStalls',
    lineStalls.map((row) => row.thread),
    threads.length,
  );
}

function checkMemory({ memory, stacks, frames, threads }: SavedProfile): void {
  if (!memory) return;
  const stacksOf = (rows: { stack: number }[]): number[] => rows.map((row) => row.stack);
  checkIndexes('/memory/stacks', stacksOf(memory.stacks), stacks.frame.length);
  memory.heaps.forEach(({ thread, readings, holders }, heap) => {
    const path = `/memory/heaps/${heap}`;
    const holderFrames = holders.map((holder) => holder.frame);
    checkIndexes(`${path}/thread`, [thread], threads.length);
    checkIndexes(`${path}/holders`, stacksOf(holders), stacks.frame.length);
    checkIndexes(`${path}/holders`, holderFrames, frames.name.length);
    for (const { liveBytes } of holders) {
      rowCount(path, { readings, liveBytes }, ['readings', 'liveBytes']);
    }
  });
}

function rowCount(path: string, table: object, columns: string[]): number {
  const lengths = columns.map((name) => (table as Record<string, number[]>)[name].length);
  const odd = lengths.findIndex((length) => length !== lengths[0]);
  if (odd >= 0)
    throw damaged(
      `${path}/${columns[odd]} has ${lengths[odd]} rows, but ${path}/${columns[0]} has ${lengths[0]}`,
    );
  return lengths[0];
}

/** The schema holds the lower bounds. */
function checkIndexes(path: string, indexes: number[], count: number): void {
  for (let row = 0; row < indexes.length; row++) {
    if (indexes[row] >= count)
      throw damaged(`${path}/${row} points at entry ${indexes[row]} of a list of ${count}`);
  }
}

function checkParents(path: string, parents: number[]): void {
  for (let row = 0; row < parents.length; row++) {
    if (parents[row] >= row)
      throw damaged(
        `${path}/${row} is ${parents[row]}, but a parent must come before its child, or there could be a cycle`,
      );
  }
}

function checkEmbeddedJson(
  path: string,
  column: number[],
  strings: string[],
  isWhole: (value: Record<string, unknown>) => boolean,
): void {
  const checked = new Uint8Array(strings.length);
  column.forEach((index, row) => {
    if (index === NONE || checked[index]) return;
    checked[index] = 1;
    const value = parseObject(strings[index]);
    if (!value || !isWhole(value))
      throw damaged(
        `${path}/${row} points at a string that does not hold the JSON object it should`,
      );
  });
}

function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value = JSON.parse(text) as Record<string, unknown>;
    // Throws here, and not in a report, if the value is nested too deeply to be written again.
    if (text.length > SHALLOW_LENGTH) JSON.stringify(value);
    return text.trimStart().startsWith('{') ? value : undefined;
  } catch {
    return undefined;
  }
}
