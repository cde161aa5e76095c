import { max, sum } from 'd3-array';
import { hcl } from 'd3-color';
import { OTHER_CODE } from '../src/analysis/cpu/call-tree';
import { memoize } from '../src/analysis/shared/memo';
import type { PackageRow } from '../src/analysis/cpu/packages';
import { stackWeights } from '../src/analysis/shared/scope';
import { frameKind, frameName, framePackage, spanName } from '../src/profile/access';
import { addTo, intern } from '../src/profile/maps';
import {
  type FrameIndex,
  type FrameKind,
  type Profile,
  SPAN_TYPES,
  SpanOriginCode,
  type SpanIndex,
  type SpanType,
  SpanTypeCode,
} from '../src/profile/model';
import { isWaitFrame } from '../src/profile/wall';
import type { ColorBy } from './state';
import type { Theme } from './theme';

/**
 * A family of colours with one entry in the legend. Lightness is the theme's, so the same dark text
 * reads on all.
 */
export interface Tint {
  label: string;
  hue: number;
  /** From 0, grey, to 1. */
  strength: number;
}

const OWN_HUE = 70;
/** Far from own code's amber, and each far from the one before. */
const PACKAGE_HUES = [255, 160, 315, 205, 350, 128, 285, 182, 232, 15];

const KIND_TINTS: Record<Exclude<FrameKind, 'dependency'>, Tint> = {
  own: { label: 'My code', hue: OWN_HUE, strength: 1.35 },
  node: { label: 'Node', hue: 265, strength: 0.28 },
  native: { label: 'Native', hue: 150, strength: 0.25 },
  gc: { label: 'Garbage collection', hue: 25, strength: 0.42 },
  program: { label: 'V8', hue: 80, strength: 0.15 },
  idle: { label: 'Idle', hue: 0, strength: 0 },
  profiler: { label: 'Profiler', hue: 0, strength: 0 },
  blocked: { label: 'Blocked', hue: 15, strength: 0.7 },
};
const WAITING_TINT: Tint = { label: 'Waiting', hue: 245, strength: 0.62 };
/** These keep their quiet colours when the others go by name. */
const FIXED_TINTS = [
  WAITING_TINT,
  KIND_TINTS.node,
  KIND_TINTS.gc,
  KIND_TINTS.program,
  KIND_TINTS.idle,
  KIND_TINTS.blocked,
  KIND_TINTS.profiler,
];
const OTHER_CODE_TINT: Tint = { label: 'Not my code', hue: 265, strength: 0.1 };
const NO_SOURCE_TINT: Tint = { label: 'No source', hue: 265, strength: 0.1 };

const TYPE_TINTS: Record<SpanType, Tint> = {
  chain: { label: 'Chain', hue: 278, strength: 0.85 },
  step: { label: 'Step', hue: 238, strength: 0.8 },
  'llm-call': { label: 'LLM call', hue: 315, strength: 1 },
  streaming: { label: 'Streaming', hue: 345, strength: 1 },
  'tool-execution': { label: 'Tool', hue: 150, strength: 1 },
  'prompt-assembly': { label: 'Prompt assembly', hue: 192, strength: 0.85 },
  'post-processing': { label: 'Post-processing', hue: 112, strength: 1 },
  overhead: { label: 'Overhead', hue: 0, strength: 0 },
  custom: { label: 'Custom', hue: 215, strength: 0.55 },
};

const ORIGIN_TINTS = new Map<number, Tint>([
  [SpanOriginCode.database, { label: 'Query', hue: 172, strength: 1 }],
  [SpanOriginCode.pool, { label: 'Waiting for a connection', hue: 62, strength: 1 }],
]);

const SLOWER: Tint = { label: 'More time', hue: 28, strength: 1.35 };
const FASTER: Tint = { label: 'Less time', hue: 255, strength: 1.1 };
const UNCHANGED: Tint = { label: 'No change', hue: 0, strength: 0 };
export const CHANGE_TINTS = [SLOWER, FASTER, UNCHANGED];

function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < text.length; index++)
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  return (hash ^ (hash >>> 15)) >>> 0;
}

/** For a bar that a search has passed over, or that is not the program's. */
export const faded = (pixel: number): number => ((pixel & 0xffffff) | 0x44000000) >>> 0;

const DOMINANT_SHARE = 0.85;

const frameWeights = memoize((profile: Profile): Float64Array => {
  const weights = new Float64Array(profile.frames.length);
  const byStack = stackWeights(profile);
  for (let stack = 0; stack < byStack.length; stack++)
    weights[profile.stacks.frame[stack]] += byStack[stack];
  return weights;
});

/** The distinct values of a column of frames, NONE included. */
function usedFrames({ frames }: Profile, column: Int32Array): FrameIndex[] {
  const used = new Uint8Array(frames.length + 1);
  for (let row = 0; row < column.length; row++) used[column[row] + 1] = 1;
  return [...used.keys()].filter((slot) => used[slot]).map((slot) => slot - 1);
}

const isColoredByName = (kind: FrameKind): boolean =>
  kind === 'own' || kind === 'dependency' || kind === 'native';

/**
 * By name for another tool's file in which types and packages would give nearly every bar one
 * colour.
 */
export const naturalColors = memoize((profile: Profile): ColorBy => {
  if (
    profile.meta.mode !== undefined ||
    profile.spans.type.some((type) => type !== SpanTypeCode.custom)
  )
    return 'type';
  const families = new Map<string, number>();
  frameWeights(profile).forEach((weight, frame) => {
    const kind = frameKind(profile, frame);
    const family = kind === 'dependency' ? `package ${framePackage(profile, frame)?.name}` : kind;
    if (isColoredByName(kind)) addTo(families, family, weight);
  });
  return (max(families.values()) ?? 0) >= DOMINANT_SHARE * sum(families.values())
    ? 'function'
    : 'type';
});

export class Palette {
  private readonly framePixels: Uint32Array;
  private readonly spanPixels = new Map<number, number>();
  private readonly rankedTints: Tint[];

  /**
   * `packageTints` is kept from one snapshot to the next, so that a package keeps its colour during
   * a live run.
   */
  constructor(
    private readonly profile: Profile,
    private readonly theme: Theme,
    private readonly colorBy: ColorBy,
    private readonly packageTints: Map<string, Tint>,
  ) {
    this.framePixels = new Uint32Array(profile.frames.length);
    // The costliest packages are met first, so they get the colours that are easiest to tell apart.
    const weights = frameWeights(profile);
    const sampled = usedFrames(profile, profile.stacks.frame).sort(
      (a, b) => weights[b] - weights[a],
    );
    const tints = [...new Set(sampled.map((frame) => this.frameTint(frame)))].filter(
      (tint) => tint !== KIND_TINTS.idle,
    );
    this.rankedTints = tints.sort(
      (a, b) => Number(b === KIND_TINTS.own) - Number(a === KIND_TINTS.own),
    );
  }

  private frameTint(frame: FrameIndex): Tint {
    if (frame < 0) return frame === OTHER_CODE ? OTHER_CODE_TINT : NO_SOURCE_TINT;
    if (isWaitFrame(this.profile, frame)) return WAITING_TINT;
    const kind = frameKind(this.profile, frame);
    return kind === 'dependency'
      ? this.packageTint(framePackage(this.profile, frame)?.name ?? 'Dependency')
      : KIND_TINTS[kind];
  }

  packageRow({ kind, name }: Pick<PackageRow, 'kind' | 'name'>): number {
    return this.pixel(kind === 'dependency' ? this.packageTint(name) : KIND_TINTS[kind]);
  }

  typeTint(type: SpanType): Tint {
    return TYPE_TINTS[type];
  }

  spanTint(span: SpanIndex): Tint {
    const { origin, type } = this.profile.spans;
    return ORIGIN_TINTS.get(origin[span]) ?? TYPE_TINTS[SPAN_TYPES[type[span]]];
  }

  frame(frame: FrameIndex): number {
    if (frame < 0) return this.pixel(this.frameTint(frame));
    return (this.framePixels[frame] ||= this.shade(
      this.frameTint(frame),
      frameName(this.profile, frame),
    ));
  }

  span(span: SpanIndex): number {
    const { spans } = this.profile;
    if (this.colorBy === 'package') return this.frame(spans.frame[span]);
    const key = spans.name[span] * SPAN_TYPES.length + spans.type[span];
    return (
      this.spanPixels.get(key) ??
      intern(this.spanPixels, key, () =>
        this.shade(this.spanTint(span), spanName(this.profile, span)),
      )
    );
  }

  /** `change` runs from -1, all of the time gone, to 1, all of it new. */
  change(change: number): number {
    const tint = change === 0 ? UNCHANGED : change > 0 ? SLOWER : FASTER;
    return this.pixel(
      { ...tint, strength: tint.strength * (0.35 + 0.65 * Math.abs(change)) },
      change === 0 ? 0 : -6 * Math.abs(change),
    );
  }

  frameLegend(onlyOwnCode: boolean): Tint[] {
    const tints =
      this.colorBy === 'function'
        ? this.rankedTints.filter((tint) => FIXED_TINTS.includes(tint))
        : this.rankedTints;
    if (!onlyOwnCode) return tints;
    const kept = [
      KIND_TINTS.own,
      WAITING_TINT,
      KIND_TINTS.gc,
      KIND_TINTS.program,
      KIND_TINTS.profiler,
    ];
    return [...kept.filter((tint) => tints.includes(tint)), OTHER_CODE_TINT];
  }

  spanLegend(): Tint[] {
    const { type, origin, frame } = this.profile.spans;
    if (this.colorBy === 'function') return [];
    if (this.colorBy === 'package')
      return usedFrames(this.profile, frame).map((index) => this.frameTint(index));
    const types = SPAN_TYPES.filter((_, code) => type.includes(code));
    const origins = [...ORIGIN_TINTS].filter(([code]) => origin.includes(code));
    return [...types.map((name) => TYPE_TINTS[name]), ...origins.map(([, tint]) => tint)];
  }

  pixel(tint: Tint, lighter = 0): number {
    const { hue, strength } = tint;
    const [lightness, chroma] = this.theme.highContrast
      ? [80, 52]
      : this.theme.dark
        ? [70, 37]
        : [81, 34];
    const { r, g, b } = hcl(hue, chroma * strength, lightness + lighter)
      .rgb()
      .clamp();
    const pixel = (0xff000000 | (b << 16) | (g << 8) | r) >>> 0;
    return tint === KIND_TINTS.profiler || tint === KIND_TINTS.idle ? faded(pixel) : pixel;
  }

  private packageTint(label: string): Tint {
    return intern(this.packageTints, label, () => ({
      label,
      hue: PACKAGE_HUES[this.packageTints.size % PACKAGE_HUES.length],
      strength: 0.9,
    }));
  }

  /** Neighbours of one family differ a little by name, so that they can be told apart. */
  private shade(tint: Tint, name: string): number {
    if (tint === KIND_TINTS.profiler) return this.pixel(tint);
    const hash = hashOf(name);
    const [turn, lighter] = [(hash & 0xff) / 255 - 0.5, ((hash >>> 8) & 0xff) / 255 - 0.5];
    const byName = this.colorBy === 'function' && !FIXED_TINTS.includes(tint);
    return this.pixel(
      byName
        ? { ...tint, hue: (hash >>> 16) % 360, strength: 0.95 }
        : { ...tint, hue: tint.hue + turn * 18 },
      lighter * 10,
    );
  }
}

export const cssColor = (pixel: number): string =>
  `rgb(${pixel & 0xff} ${(pixel >>> 8) & 0xff} ${(pixel >>> 16) & 0xff} / ${(pixel >>> 24) / 255})`;
