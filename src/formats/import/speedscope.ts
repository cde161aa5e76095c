/** speedscope's own format: sampled and evented profiles over one list of frames. */
import { ProfileBuilder } from '../../profile/builder';
import { ANONYMOUS } from '../../profile/frame-kind';
import { type FrameIndex, NONE, type Profile, type StackIndex } from '../../profile/model';
import {
  integerOf,
  type JsonObject,
  listOf,
  numberOf,
  objectOf,
  positionOf,
  quoted,
  refuse,
  requireAmount,
  requireList,
  requireNumber,
  textOf,
} from '../json/values';
import { checkDepth } from './links';
import { scriptPath, type Source } from './source';
import { buildWithSpans, type ImportedSpan } from './spans';
import { setSampleUnit, unitNamed } from './units';

export function isSpeedscope(json: JsonObject): boolean {
  return (
    Array.isArray(json.profiles) &&
    ('shared' in json || /speedscope/.test(textOf(json.$schema) ?? ''))
  );
}

export function readSpeedscope(json: JsonObject, source: Source): Profile {
  const builder = new ProfileBuilder({
    name: textOf(json.name) ?? source.name,
    format: 'speedscope',
  });
  const all = listOf(json.profiles)
    .map(objectOf)
    .map((given, index) => ({
      given,
      name: textOf(given.name) ?? `profile ${index + 1}`,
      ...unitNamed(textOf(given.unit)),
    }));
  const { sampleUnit } =
    all.find((each) => each.sampleUnit === 'ms') ?? all[0] ?? refuse('it holds no profiles');
  setSampleUnit(builder, sampleUnit);
  const kept = all.filter((each) => each.sampleUnit === sampleUnit);
  if (kept.length < all.length)
    builder.notice(
      'Profiles in the file that measure something else than the ones shown were left out.',
    );

  const startOf = ({ given, per }: (typeof all)[number]): number =>
    (numberOf(given.startValue) ?? 0) / per;
  const origin = kept.reduce((earliest, each) => Math.min(earliest, startOf(each)), Infinity);
  const reader = new SpeedscopeReader(
    builder,
    requireList(objectOf(json.shared).frames, 'shared.frames'),
  );
  for (const each of kept) {
    const { given, name, per } = each;
    const track: Track = { given, name, per, origin, start: startOf(each) - origin };
    if (given.type === 'sampled') reader.readSampled(track);
    else if (given.type !== 'evented')
      refuse(`the profile ${quoted(name)} is neither sampled nor evented`);
    else if (json.exporter === 'flamelens') reader.readSpans(track);
    else reader.readEvented(track);
  }
  return buildWithSpans(builder, reader.spans, { originMs: 0 });
}

interface Track {
  given: JsonObject;
  name: string;
  per: number;
  origin: number;
  start: number;
}

class SpeedscopeReader {
  readonly spans: ImportedSpan[] = [];
  private readonly frames: Int32Array;

  constructor(
    private readonly builder: ProfileBuilder,
    private readonly givenFrames: unknown[],
  ) {
    this.frames = new Int32Array(givenFrames.length).fill(NONE);
  }

  readSampled({ given, name, per, start }: Track): void {
    const { builder } = this;
    const samples = requireList(given.samples, 'samples');
    const weights = requireList(given.weights, 'weights');
    if (samples.length !== weights.length)
      refuse(
        `the profile ${quoted(name)} has ${samples.length} samples but ${weights.length} weights`,
      );
    const thread = builder.thread(name);
    let time = start;
    samples.forEach((sample, index) => {
      const path = requireList(sample, 'a sample');
      checkDepth(path.length);
      const weight = requireAmount(weights[index], "a sample's weight") / per;
      const stack = path.reduce<StackIndex>(
        (parent, frame) => builder.stack(parent, this.frameOf(frame)),
        NONE,
      );
      builder.sample(
        thread,
        stack === NONE ? builder.stack(NONE, builder.frame({ name: '(idle)' })) : stack,
        time,
        weight,
      );
      time += weight;
    });
  }

  /** The stretch between two events is one sample of the frames that are open. */
  readEvented(track: Track): void {
    const { builder } = this;
    const thread = builder.thread(track.name);
    let stack = NONE;
    let since = 0;
    this.forEachEvent(track, (time, opened) => {
      if (stack !== NONE && time > since) builder.sample(thread, stack, since, time - since);
      stack =
        opened === undefined
          ? builder.stacks.table.columns.parent[stack]
          : builder.stack(stack, this.frameOf(opened));
      since = time;
    });
    builder.extendTo((numberOf(track.given.endValue) ?? -Infinity) / track.per - track.origin);
  }

  /** In our own export an evented profile is a lane of spans, which are no CPU time. */
  readSpans(track: Track): void {
    const thread = this.builder.thread(track.name);
    let parent: ImportedSpan | undefined;
    this.forEachEvent(track, (time, opened) => {
      if (opened === undefined) {
        parent!.endMs = time;
        parent = parent!.parent;
      } else {
        const name = textOf(objectOf(this.givenFrames[opened]).name) ?? ANONYMOUS;
        this.spans.push(
          (parent = {
            name,
            type: 'custom',
            origin: 'telemetry',
            thread,
            parent,
            startMs: time,
            endMs: time,
          }),
        );
      }
    });
  }

  /** `opened` is undefined for an event that closes the innermost frame. */
  private forEachEvent(
    { given, name, per, origin }: Track,
    visit: (time: number, opened: number | undefined) => void,
  ): void {
    const open: number[] = [];
    let last = 0;
    for (const { type, frame, at } of requireList(given.events, 'events').map(objectOf)) {
      const time = requireNumber(at, "an event's time") / per - origin;
      if (time < last) refuse(`the events of ${quoted(name)} are out of order`);
      const index = this.indexOf(frame);
      if (type === 'O') checkDepth(open.push(index));
      else if (type !== 'C' || open.pop() !== index)
        refuse(`an event of ${quoted(name)} closes a frame that is not the innermost open one`);
      visit((last = time), type === 'O' ? index : undefined);
    }
    if (open.length > 0) {
      refuse(
        `the profile ${quoted(name)} is incomplete: its frame ${quoted(objectOf(this.givenFrames[open[0]]).name)} is opened but never closed`,
      );
    }
  }

  private indexOf(value: unknown): number {
    const index = integerOf(value) ?? NONE;
    return index >= 0 && index < this.frames.length
      ? index
      : refuse(`it refers to frame ${quoted(value)}, which is missing`);
  }

  private frameOf(value: unknown): FrameIndex {
    const index = this.indexOf(value);
    if (this.frames[index] === NONE) {
      const { name, file, line, col } = objectOf(this.givenFrames[index]);
      const place = {
        file: scriptPath(textOf(file)),
        line: positionOf(line),
        column: positionOf(col),
      };
      this.frames[index] = this.builder.frame({ name: textOf(name) ?? ANONYMOUS, ...place });
    }
    return this.frames[index];
  }
}
