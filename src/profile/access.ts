/**
 * Reads single rows of a Profile as plain values. Loops over many rows use the columns directly.
 */
import {
  type Attributes,
  FRAME_KINDS,
  type FrameIndex,
  type FrameKind,
  NONE,
  type PackageInfo,
  type Profile,
  type SpanError,
  type SpanIndex,
} from './model';

export interface SourceLocation {
  file: string;
  line?: number;
  column?: number;
}

export function frameName(profile: Profile, frame: FrameIndex): string {
  return profile.strings[profile.frames.name[frame]];
}

export function frameKind(profile: Profile, frame: FrameIndex): FrameKind {
  return FRAME_KINDS[profile.frames.kind[frame]];
}

export function frameLocation(
  { frames, files }: Profile,
  frame: FrameIndex,
): SourceLocation | undefined {
  if (frame === NONE || frames.file[frame] === NONE) return undefined;
  const location: SourceLocation = { file: files[frames.file[frame]].path };
  if (frames.line[frame] > 0) location.line = frames.line[frame];
  if (frames.column[frame] > 0) location.column = frames.column[frame];
  return location;
}

export function framePackage(
  { frames, files, packages }: Profile,
  frame: FrameIndex,
): PackageInfo | undefined {
  const index = frames.file[frame] === NONE ? undefined : files[frames.file[frame]].package;
  return index === undefined ? undefined : packages[index];
}

export function spanName(profile: Profile, span: SpanIndex): string {
  return profile.strings[profile.spans.name[span]];
}

export function spanAttributes({ spans, strings }: Profile, span: SpanIndex): Attributes {
  return spans.attributes[span] === NONE
    ? {}
    : (JSON.parse(strings[spans.attributes[span]]) as Attributes);
}

export function spanError({ spans, strings }: Profile, span: SpanIndex): SpanError | undefined {
  return spans.error[span] === NONE
    ? undefined
    : (JSON.parse(strings[spans.error[span]]) as SpanError);
}
