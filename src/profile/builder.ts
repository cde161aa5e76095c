import { guessFrameKind, packageFolderOf } from './frame-kind';
import { FRAME_LAYOUT, LINE_LAYOUT, SAMPLE_LAYOUT, SPAN_LAYOUT } from './layouts';
import { intern } from './maps';
import {
  type Attributes,
  type FileIndex,
  type FrameIndex,
  type FrameKind,
  FrameKindCode,
  type FrameTable,
  type LineTable,
  NONE,
  type PackageIndex,
  type PackageInfo,
  type Profile,
  type ProfileMeta,
  type SampleTable,
  type SourceFile,
  type SpanError,
  type SpanIndex,
  type SpanOrigin,
  SpanOriginCode,
  type SpanTable,
  type SpanType,
  SpanTypeCode,
  type StackIndex,
  type StringIndex,
  type Thread,
  type ThreadIndex,
  type Timing,
} from './model';
import { clampPosition } from './position';
import { StackInterner } from './stack-index';
import { GrowingTable } from './table';

export interface FrameInput {
  name: string;
  file?: string;
  line?: number;
  column?: number;
  /** Guessed from the name and file when left out. */
  kind?: FrameKind;
  endLine?: number;
  hash?: number;
}

export interface SpanInput {
  name: string;
  type: SpanType;
  origin: SpanOrigin;
  thread: ThreadIndex;
  startMs: number;
  endMs: number;
  /** Must have been added already. */
  parent?: SpanIndex;
  unfinished?: boolean;
  frame?: FrameIndex;
  line?: number;
  /** Must survive JSON.stringify. */
  attributes?: Attributes;
  error?: SpanError;
}

const MAX_NOTICES = 50;

/** Collects a Profile. `build` copies, so it can be called again as more arrives. */
export class ProfileBuilder {
  readonly meta: ProfileMeta;
  readonly packages: PackageInfo[] = [];
  readonly files: SourceFile[] = [];
  readonly timings: Timing[] = [];
  readonly frames = new GrowingTable<FrameTable>(FRAME_LAYOUT);
  readonly stacks = new StackInterner();
  private readonly strings: string[] = [];
  private readonly threads: (Omit<Thread, 'samples'> & { samples: GrowingTable<SampleTable> })[] =
    [];
  private readonly spans = new GrowingTable<SpanTable>(SPAN_LAYOUT);
  private readonly lines = new GrowingTable<LineTable>(LINE_LAYOUT);
  private readonly stringIndex = new Map<string, StringIndex>();
  private readonly packageIndex = new Map<string, PackageIndex>();
  private readonly fileIndex = new Map<string, FileIndex>();
  private readonly frameIndex = new Map<string, FrameIndex>();
  private readonly lineIndex = new Map<FrameIndex, Map<number, number>>();

  constructor(meta: Pick<ProfileMeta, 'name' | 'format'> & Partial<ProfileMeta>) {
    this.meta = {
      durationMs: 0,
      partial: false,
      sampleUnit: 'ms',
      ...meta,
      notices: [...(meta.notices ?? [])],
    };
  }

  notice(text: string): void {
    const { notices } = this.meta;
    if (notices.length > MAX_NOTICES || notices.includes(text)) return;
    notices.push(
      notices.length === MAX_NOTICES ? `Only the first ${MAX_NOTICES} notices are kept.` : text,
    );
  }

  string(text: string): StringIndex {
    return intern(this.stringIndex, text, () => this.strings.push(text) - 1);
  }

  /** `key` tells installed copies apart; the package's folder serves. */
  package(key: string, describe: () => PackageInfo): PackageIndex {
    return intern(this.packageIndex, key, () => this.packages.push(describe()) - 1);
  }

  /** Without `describe`, a new file's package is read from its path. */
  file(path: string, describe?: () => Omit<SourceFile, 'path'>): FileIndex {
    return intern(
      this.fileIndex,
      path,
      () => this.files.push({ path, ...(describe ? describe() : this.describeByPath(path)) }) - 1,
    );
  }

  frame(input: FrameInput): FrameIndex {
    const file = input.file ? this.file(input.file) : NONE;
    const line = clampPosition(input.line);
    const column = clampPosition(input.column);
    return intern(this.frameIndex, `${file}:${line}:${column}:${input.name}`, () => {
      const frame = this.frames.addRow();
      const frames = this.frames.columns;
      frames.name[frame] = this.string(input.name);
      frames.file[frame] = file;
      frames.line[frame] = line;
      frames.column[frame] = column;
      frames.kind[frame] = FrameKindCode[input.kind ?? guessFrameKind(input.name, input.file)];
      frames.endLine[frame] = clampPosition(input.endLine);
      frames.hash[frame] = input.hash ?? 0;
      return frame;
    });
  }

  frameName(frame: FrameIndex): string {
    return this.strings[this.frames.columns.name[frame]];
  }

  stack(parent: StackIndex, frame: FrameIndex): StackIndex {
    return this.stacks.intern(parent, frame);
  }

  thread(name: string, options: { pid?: number; chronological?: boolean } = {}): ThreadIndex {
    return (
      this.threads.push({
        name,
        chronological: true,
        ...options,
        samples: new GrowingTable<SampleTable>(SAMPLE_LAYOUT),
      }) - 1
    );
  }

  samplesOf(thread: ThreadIndex): GrowingTable<SampleTable> {
    return this.threads[thread].samples;
  }

  /** A thread's samples must come in order and not overlap. */
  sample(thread: ThreadIndex, stack: StackIndex, timeMs: number, weight: number): void {
    const table = this.threads[thread].samples;
    const row = table.addRow();
    table.columns.time[row] = timeMs;
    table.columns.weight[row] = weight;
    table.columns.stack[row] = stack;
    this.extendTo(timeMs + weight);
  }

  span(input: SpanInput): SpanIndex {
    this.extendTo(input.endMs);
    return addSpan(this.spans, input, (text) => this.string(text));
  }

  lineTime(frame: FrameIndex, line: number, ms: number): void {
    if (clampPosition(line) === 0) return;
    const rowOfLine = intern(this.lineIndex, frame, () => new Map<number, number>());
    const row = intern(rowOfLine, line, () => this.lines.addRow());
    this.lines.columns.frame[row] = frame;
    this.lines.columns.line[row] = line;
    this.lines.columns.ms[row] += ms;
  }

  extendTo(timeMs: number): void {
    if (timeMs > this.meta.durationMs) this.meta.durationMs = timeMs;
  }

  build(): Profile {
    return {
      meta: { ...this.meta, notices: [...this.meta.notices] },
      strings: [...this.strings],
      packages: this.packages.map((info) => ({ ...info })),
      files: this.files.map((file) => ({ ...file })),
      frames: this.frames.snapshot(),
      stacks: this.stacks.table.snapshot(),
      threads: this.threads.map((thread) => ({ ...thread, samples: thread.samples.snapshot() })),
      spans: this.spans.snapshot(),
      lines: this.lines.snapshot(),
      timings: [...this.timings],
    };
  }

  private describeByPath(path: string): Omit<SourceFile, 'path'> {
    const found = packageFolderOf(path);
    return found
      ? { package: this.package(found.folder, () => ({ name: found.name, firstParty: false })) }
      : {};
  }
}

export function addSpan(
  table: GrowingTable<SpanTable>,
  input: SpanInput,
  string: (text: string) => StringIndex,
): SpanIndex {
  const span = table.addRow();
  const spans = table.columns;
  spans.parent[span] = input.parent ?? NONE;
  spans.name[span] = string(input.name);
  spans.type[span] = SpanTypeCode[input.type];
  spans.origin[span] = SpanOriginCode[input.origin];
  spans.thread[span] = input.thread;
  spans.start[span] = input.startMs;
  spans.end[span] = Math.max(input.startMs, input.endMs);
  spans.unfinished[span] = input.unfinished ? 1 : 0;
  spans.frame[span] = input.frame ?? NONE;
  spans.line[span] = clampPosition(input.line);
  const attributes = input.attributes ? JSON.stringify(input.attributes) : '{}';
  spans.attributes[span] = attributes === '{}' ? NONE : string(attributes);
  spans.error[span] = input.error ? string(JSON.stringify(input.error)) : NONE;
  return span;
}
