import type { FrameTable, LineTable, SampleTable, SpanTable, StackTable } from './model';
import type { Layout } from './table';

export const FRAME_LAYOUT: Layout<FrameTable> = {
  name: Int32Array,
  file: Int32Array,
  line: Int32Array,
  column: Int32Array,
  kind: Uint8Array,
  endLine: Int32Array,
  hash: Uint32Array,
};
export const STACK_LAYOUT: Layout<StackTable> = { parent: Int32Array, frame: Int32Array };
export const SAMPLE_LAYOUT: Layout<SampleTable> = {
  time: Float64Array,
  weight: Float64Array,
  stack: Int32Array,
};
export const LINE_LAYOUT: Layout<LineTable> = {
  frame: Int32Array,
  line: Int32Array,
  ms: Float64Array,
};
export const SPAN_LAYOUT: Layout<SpanTable> = {
  parent: Int32Array,
  name: Int32Array,
  type: Uint8Array,
  origin: Uint8Array,
  thread: Int32Array,
  start: Float64Array,
  end: Float64Array,
  unfinished: Uint8Array,
  frame: Int32Array,
  line: Int32Array,
  attributes: Int32Array,
  error: Int32Array,
};
