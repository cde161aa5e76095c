import { FRAME_LAYOUT, LINE_LAYOUT, SPAN_LAYOUT, STACK_LAYOUT } from '../layouts';
import type { Profile, SampleTable, SpanTable } from '../model';
import type { Layout } from '../table';
import { type SavedSamples, type SavedSpans, toNanosecond } from './document';
import { repairSavedProfile } from './repair';
import { validateSavedProfile } from './validate';

/** Reads the parsed JSON of a `*.flamelens.json` file. */
export function readSavedProfile(document: Record<string, unknown>): Profile {
  repairSavedProfile(document);
  const saved = validateSavedProfile(document);
  const {
    meta,
    strings,
    packages,
    files,
    frames,
    stacks,
    threads,
    spans,
    lines,
    timings,
    waits,
    live,
  } = saved;
  return {
    meta,
    strings,
    packages,
    files,
    frames: tableOf(FRAME_LAYOUT, frames),
    stacks: tableOf(STACK_LAYOUT, stacks),
    threads: threads.map((thread) => ({ ...thread, samples: sampleTable(thread.samples) })),
    spans: spanTable(spans),
    lines: tableOf(LINE_LAYOUT, lines),
    timings,
    ...(saved.lineTimes && { lineTimes: saved.lineTimes }),
    ...(saved.linePaths && { linePaths: saved.linePaths }),
    ...(saved.lineStalls && { lineStalls: saved.lineStalls }),
    ...(saved.memory && { memory: saved.memory }),
    ...(saved.queries && { queries: saved.queries }),
    ...(waits && { waits }),
    ...(live && { live }),
  };
}

function tableOf<Table>(
  layout: Layout<Table>,
  saved: Record<keyof Layout<Table>, number[]>,
): Table {
  const table: Record<PropertyKey, unknown> = {};
  for (const name of Object.keys(layout) as (keyof Layout<Table>)[]) {
    table.length = saved[name].length;
    const column = new layout[name](saved[name].length) as Float64Array;
    column.set(saved[name]);
    table[name] = column;
  }
  return table as Table;
}

function sampleTable({ gap, weight, stack }: SavedSamples): SampleTable {
  const time = new Float64Array(gap.length);
  for (let sample = 0, end = 0; sample < gap.length; sample++) {
    time[sample] = toNanosecond(end + gap[sample]);
    end = time[sample] + weight[sample];
  }
  return {
    length: gap.length,
    time,
    weight: new Float64Array(weight),
    stack: new Int32Array(stack),
  };
}

function spanTable(saved: SavedSpans): SpanTable {
  const line = saved.line ?? saved.parent.map(() => 0);
  const spans = tableOf(SPAN_LAYOUT, { ...saved, line, end: saved.duration });
  for (let span = 0; span < spans.length; span++)
    spans.end[span] = Math.max(
      spans.start[span],
      toNanosecond(spans.start[span] + spans.end[span]),
    );
  return spans;
}
