import { frameName, spanName } from '../../src/profile/access';
import { ProfileBuilder } from '../../src/profile/builder';
import { Histogram } from '../../src/profile/histogram';
import {
  NONE,
  type Profile,
  type ProfileMeta,
  SPAN_ORIGINS,
  SPAN_TYPES,
} from '../../src/profile/model';

/**
 * A Profile from a few lines of text. Its root is /app, and own code is the package `app`.
 *
 *     main;parse 10                      a 10 ms sample, after the thread's last one; `10x5` makes five
 *     main;get@node_modules/got/a.js:7 2 a frame with its file, under /app unless it is absolute or `node:`
 *     (idle) 30                          a name in brackets, or one that ends in `@`, has no file
 *     thread worker                      what follows is on a new thread
 *     calls parse 1 2 3                  a function's Timing, from the duration of each call
 *     route /a 4 5                       the same for a route
 *     span answer 0..100 chain           a call of the function `answer`; indentation nests spans
 *       span "POST /chat" 5..90 llm-call http-client at=ask@main.js:9 error unfinished {"model":"m"}
 *
 * A frame without a file is in /app/main.js, the first on line 10, the next on line 20 and so on.
 */
export function profileFrom(text: string, meta: Partial<ProfileMeta> = {}): Profile {
  const builder = new ProfileBuilder({ name: 'test', format: 'flamelens', root: '/app', ...meta });
  const defaultLines = new Map<string, number>();
  const openSpans: { indent: number; span: number }[] = [];
  let thread = NONE;
  let clock = 0;

  function currentThread() {
    if (thread === NONE) thread = builder.thread('main');
    return thread;
  }

  function frame(word: string) {
    const [, name, place, line] = /^(.+?)(?:@(.*?)(?::(\d+))?)?$/.exec(word)!;
    if (place === '' || (place === undefined && name.startsWith('(')))
      return builder.frame({ name });
    const file = /^(\/|node:)/.test(place ?? '') ? place : `/app/${place ?? 'main.js'}`;
    if (!/node_modules|^node:/.test(file)) {
      builder.file(file, () => ({
        package: builder.package('/app', () => ({ name: 'app', firstParty: true })),
      }));
    }
    if (!defaultLines.has(word)) defaultLines.set(word, 10 * (defaultLines.size + 1));
    return builder.frame({
      name,
      file,
      line: line ? Number(line) : defaultLines.get(word),
      column: 1,
    });
  }

  function addSpan(indent: number, line: string) {
    const [, quoted, bare, start, end, rest, json] =
      /^span (?:"(.*?)"|(\S+)) ([\d.]+?)\.\.([\d.]+)([^{]*)(\{.*)?$/.exec(line)!;
    const words = rest.trim().split(/\s+/);
    const origin = SPAN_ORIGINS.find((each) => words.includes(each)) ?? 'function';
    const site =
      words.find((word) => word.startsWith('at='))?.slice(3) ??
      (origin === 'function' ? (quoted ?? bare) : undefined);
    while (openSpans.length > 0 && openSpans.at(-1)!.indent >= indent) openSpans.pop();
    const span = builder.span({
      name: quoted ?? bare,
      type: SPAN_TYPES.find((each) => words.includes(each)) ?? 'custom',
      origin,
      thread: currentThread(),
      startMs: Number(start),
      endMs: Number(end),
      parent: openSpans.at(-1)?.span,
      unfinished: words.includes('unfinished'),
      frame: site === undefined ? undefined : frame(site),
      attributes: json ? JSON.parse(json) : undefined,
      error: words.includes('error') ? { message: 'failed' } : undefined,
    });
    openSpans.push({ indent, span });
  }

  function addCalls([keyword, word, ...durations]: string[]) {
    const histogram = new Histogram();
    for (const duration of durations) histogram.record(Number(duration));
    const { count, sum } = histogram;
    const timed = {
      calls: count,
      errors: 0,
      timedCalls: count,
      totalMs: sum,
      histogram: histogram.toData(),
    };
    if (keyword === 'route') builder.timings.push({ kind: 'route', name: word, ...timed });
    else
      builder.timings.push({
        kind: 'function',
        name: word.split('@')[0],
        frame: frame(word),
        ...timed,
      });
  }

  function addSamples(line: string) {
    const [, path, weight, times = '1'] = /^(.+) ([\d.]+)(?:x(\d+))?$/.exec(line)!;
    const stack = path
      .split(';')
      .reduce((parent, word) => builder.stack(parent, frame(word)), NONE);
    for (let count = 0; count < Number(times); count++) {
      builder.sample(currentThread(), stack, clock, Number(weight));
      clock += Number(weight);
    }
  }

  for (const indented of text.split('\n')) {
    const line = indented.trim();
    if (line.startsWith('thread '))
      [thread, clock] = [builder.thread(line.slice('thread '.length)), 0];
    else if (line.startsWith('span ')) addSpan(indented.search(/\S/), line);
    else if (/^(calls|route) /.test(line)) addCalls(line.split(/\s+/));
    else if (line) addSamples(line);
  }
  return builder.build();
}

function indexNamed(length: number, nameOf: (index: number) => string, name: string) {
  for (let index = 0; index < length; index++) if (nameOf(index) === name) return index;
  throw new Error(`Nothing is named ${name}`);
}

export const frameNamed = (profile: Profile, name: string) =>
  indexNamed(profile.frames.length, (frame) => frameName(profile, frame), name);
export const spanNamed = (profile: Profile, name: string) =>
  indexNamed(profile.spans.length, (span) => spanName(profile, span), name);

/** Adds the size of the heap in each second of a minute. */
export function withHeapSizes(profile: Profile, megabytesAt: (second: number) => number): Profile {
  const buckets = Array.from({ length: 60 }, (_, second) => ({
    startMs: second * 1000,
    heapBytes: megabytesAt(second) * 1e6,
    rows: [],
  }));
  return { ...profile, live: { bucketMs: 1000, buckets } };
}
