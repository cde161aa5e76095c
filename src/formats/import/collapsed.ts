/** Collapsed ("folded") stacks: `root;caller;callee 12`, one stack to a line. */
import { type FrameInput, ProfileBuilder } from '../../profile/builder';
import { intern } from '../../profile/maps';
import { ANONYMOUS } from '../../profile/frame-kind';
import { type FrameIndex, NONE, type Profile } from '../../profile/model';
import { positionOf, quoted } from '../json/values';
import { MAX_STACK_DEPTH, MAX_TEXT_BYTES, pastLimit } from '../limits';
import { checkDepth } from './links';
import { scriptPath, type Source } from './source';
import { setSampleUnit } from './units';

interface Entry {
  path: string;
  count: number;
}

type NumberedEntry = Entry & { number: number };

const MAX_TITLE_LINES = 3;
const CHUNK_BYTES = 1 << 22;
const LINES_TO_RECOGNISE = 50;
/** The `:line` or `:line:column` that ends a name, perhaps inside a bracket. */
const POSITION = /:(\d{1,10})(?::(\d{1,10}))?(\)?)$/;
/** V8 writes `JS:*name file:line:column` for perf. */
const PERF_PREFIX = /^(?:JS|LazyCompile|Function|Script):[*~^+]?/;
const PERF_FILE = / (?:\/|\w+:)./;

/** Most lines must be stacks, and prose whose lines end in numbers must not pass. */
export function isCollapsed(bytes: Uint8Array): boolean {
  const first: ReturnType<typeof parseLine>[] = [];
  for (const [line] of linesOf(bytes))
    if (first.push(parseLine(line)) === LINES_TO_RECOGNISE) break;
  const paths = first.flatMap((entry) => (entry ? [entry.path] : []));
  return (
    paths.length > 0 &&
    paths.length * 2 >= first.length &&
    (paths.some((path) => /[^\s];[^\s]/.test(path)) ||
      (paths.length === first.length && paths.every((path) => /^[^\s,]+$|\)$/.test(path))))
  );
}

export function readCollapsed(bytes: Uint8Array, source: Source): Profile {
  const builder = new ProfileBuilder({ name: source.name, format: 'collapsed' });
  setSampleUnit(builder, 'samples');
  const thread = builder.thread('main', { chronological: false });
  const frames = new Map<string, FrameIndex>();
  let total = 0;
  let skipped = 0;
  let firstSkipped = 0;
  const add = ({ path, count }: Entry): void => {
    const names = path.split(';', MAX_STACK_DEPTH + 1);
    checkDepth(names.length);
    const frameNamed = (name: string): FrameIndex =>
      intern(frames, name, () => builder.frame(frameOf(name)));
    const stack = names.reduce((parent, name) => builder.stack(parent, frameNamed(name)), NONE);
    builder.sample(thread, stack, total, count);
    total += count;
  };
  // Lines that read like a title or a footer wait here, until a stack shows that they are in the
  // midst.
  let above: NumberedEntry[] | undefined;
  let doubtful: NumberedEntry[] = [];
  for (const [line, number] of linesOf(bytes, source)) {
    const entry = parseLine(line);
    if (!entry) {
      skipped++;
      firstSkipped ||= number;
    } else if (isLikeProse(entry.path) && doubtful.length < MAX_TITLE_LINES) {
      doubtful.push({ ...entry, number });
    } else {
      if (above) doubtful.forEach(add);
      above ??= doubtful;
      doubtful = [];
      add(entry);
    }
  }
  for (const entry of [...(above ?? []), ...doubtful]) {
    if (!above || frames.has(entry.path)) add(entry);
    else
      builder.notice(
        `Line ${entry.number}, ${quoted(`${entry.path} ${entry.count}`)}, reads like a title and not a stack, so it was left out.`,
      );
  }
  if (skipped > 0)
    builder.notice(
      `Lines that are not a stack and a count were left out: ${skipped}, the first being line ${firstSkipped}.`,
    );
  return builder.build();
}

/** Several plain words, or a label with its colon, as in `Profile of run 2024` and `Total: 15`. */
function isLikeProse(path: string): boolean {
  return !/[;([<]|::/.test(path) && /\s|:$/.test(path);
}

function parseLine(line: string): Entry | undefined {
  const space = Math.max(line.lastIndexOf(' '), line.lastIndexOf('\t'));
  const count = line.slice(space + 1);
  return space > 0 && /^\d{1,19}(\.\d+)?$/.test(count)
    ? { path: line.slice(0, space).trimEnd(), count: Number(count) }
    : undefined;
}

function frameOf(text: string): FrameInput {
  const position = POSITION.exec(text);
  const named = position && nameAndFile(text.slice(0, position.index), position[3] !== '');
  if (!named) return { name: text || '(unnamed)' };
  return {
    name: named.name || ANONYMOUS,
    file: scriptPath(named.file),
    line: positionOf(position[1]),
    column: positionOf(position[2]),
  };
}

/** Splits what stands before a position. py-spy and we write `name (file:line)`. */
function nameAndFile(
  text: string,
  inBrackets: boolean,
): { name: string; file: string } | undefined {
  if (inBrackets) {
    const bracket = text.indexOf(' (', 1);
    const file = text.slice(bracket + 2);
    return bracket > 0 && file ? { name: text.slice(0, bracket), file } : undefined;
  }
  const prefix = PERF_PREFIX.exec(text)?.[0];
  const space = text.search(PERF_FILE);
  if (prefix === undefined || space < 0) return undefined;
  return { name: text.slice(prefix.length, space), file: text.slice(space + 1) };
}

/** Each line that is neither blank nor a comment, trimmed, with its number. */
function* linesOf(bytes: Uint8Array, source?: Source): Generator<[string, number]> {
  const decoder = new TextDecoder();
  let rest = '';
  let number = 0;
  for (let from = 0; from < bytes.length; from += CHUNK_BYTES) {
    const isLast = from + CHUNK_BYTES >= bytes.length;
    const lines = decoder
      .decode(bytes.subarray(from, from + CHUNK_BYTES), { stream: !isLast })
      .split(/\r{0,2}\n|\r(?!$)/);
    lines[0] = rest + lines[0];
    rest = isLast ? '' : lines.pop()!;
    if (rest.length > MAX_TEXT_BYTES) throw pastLimit('a line in it', MAX_TEXT_BYTES, 'bytes');
    for (const line of lines.map((text) => text.trim())) {
      number++;
      // A private method's name starts with # too.
      if (line && !/^(#(\s|#|$)|\/\/)/.test(line)) yield [line, number];
    }
    source?.onProgress?.(from / bytes.length);
  }
}
