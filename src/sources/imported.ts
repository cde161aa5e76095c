import { frameLocation, frameName } from '../profile/access';
import { ProfileBuilder } from '../profile/builder';
import { ANONYMOUS, TOP_LEVEL } from '../profile/frame-kind';
import { FRAME_KINDS, type FrameIndex, NONE, type Profile } from '../profile/model';
import { localPathOf } from './local-path';
import { isFile } from './read';
import { FrameResolver } from './resolver';

/**
 * Leads the frames of another tool's profile to the sources on this disk, through their source
 * maps, and names their packages. Frames whose file is not here stay as they are. Samples and spans
 * are shared with the given profile. `beforeReading` is called if there are files to read, which
 * may take seconds.
 */
export function resolveSources(
  profile: Profile,
  root: string,
  beforeReading?: () => void,
): Profile {
  const onDisk = profile.files.map((file) => isFile(localPathOf(file.path, root) ?? ''));
  if (!onDisk.includes(true)) return profile;
  beforeReading?.();

  const builder = new ProfileBuilder(profile.meta);
  const resolver = new FrameResolver(builder, root);
  const frames = Int32Array.from({ length: profile.frames.length }, (_unused, frame) => {
    const name = frameName(profile, frame);
    const location = frameLocation(profile, frame);
    if (!location || !onDisk[profile.frames.file[frame]])
      return builder.frame({ name, ...location, kind: FRAME_KINDS[profile.frames.kind[frame]] });
    const unnamed = name === ANONYMOUS || name === TOP_LEVEL;
    return resolver.frame({
      name: unnamed && location.line ? '' : name,
      url: location.file,
      line: location.line ?? 0,
      column: location.column ?? 0,
    });
  });
  const moved = (frame: FrameIndex): FrameIndex => (frame === NONE ? NONE : frames[frame]);

  for (let row = 0; row < profile.lines.length; row++) {
    const frame = profile.lines.frame[row];
    const url = frameLocation(profile, frame)?.file ?? '';
    const line = onDisk[profile.frames.file[frame]]
      ? resolver.originalLine(frames[frame], url, profile.lines.line[row])
      : profile.lines.line[row];
    if (line !== undefined) builder.lineTime(frames[frame], line, profile.lines.ms[row]);
  }

  // Two frames may now be one, and so may their stacks. Mostly no frame has moved.
  const isSame = frames.every((now, before) => now === before);
  const stacks = profile.stacks.frame.map((_, stack) => stack);
  for (let stack = 0; stack < stacks.length && !isSame; stack++) {
    const parent = profile.stacks.parent[stack];
    stacks[stack] = builder.stack(
      parent === NONE ? NONE : stacks[parent],
      frames[profile.stacks.frame[stack]],
    );
  }
  const text = (index: number): number =>
    index === NONE ? NONE : builder.string(profile.strings[index]);
  const { name, attributes, error, frame } = profile.spans;
  const spans = {
    ...profile.spans,
    name: name.map(text),
    attributes: attributes.map(text),
    error: error.map(text),
    frame: frame.map(moved),
  };
  return {
    ...builder.build(),
    ...(isSame && { stacks: profile.stacks }),
    meta: { ...profile.meta, root },
    spans,
    threads: profile.threads.map((thread) => ({
      ...thread,
      samples: { ...thread.samples, stack: thread.samples.stack.map((stack) => stacks[stack]) },
    })),
    ...(profile.memory && {
      memory: {
        ...profile.memory,
        stacks: profile.memory.stacks.map((row) => ({ ...row, stack: stacks[row.stack] })),
      },
    }),
    timings: profile.timings.map((timing) =>
      timing.frame === undefined ? timing : { ...timing, frame: frames[timing.frame] },
    ),
  };
}
