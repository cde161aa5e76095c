import fc from 'fast-check';
import { ProfileBuilder } from '../../src/profile/builder';
import { NONE, SPAN_ORIGINS, SPAN_TYPES } from '../../src/profile/model';

const microseconds = (min: number) => fc.integer({ min, max: 50_000 }).map((us) => us / 1000);
const name = fc.oneof(
  fc.constantFrom(
    'main',
    'parse',
    'Cart.total',
    '#secret',
    '__proto__',
    'get "x"',
    'a\\b',
    '計算🔥',
    '</script>',
  ),
  fc.stringMatching(/^[a-z][\w.<> -]{0,8}\w$/),
);
const file = fc.constantFrom(
  '/app/main.js',
  '/app/my code/100%.js',
  'C:\\app\\main.js',
  'node:fs',
  '/app/node_modules/got/index.js',
);
const frame = fc.oneof(
  fc.record({ name }),
  fc.record({
    name,
    file,
    line: fc.integer({ min: 1, max: 5000 }),
    column: fc.integer({ min: 1, max: 80 }),
  }),
);
const value = fc.oneof(
  fc.string(),
  fc.integer(),
  fc.boolean(),
  fc.constantFrom(0.25, null, [1, 'a'], { deep: { er: [] } }),
);
const sample = fc.record({
  path: fc.array(fc.nat(), { minLength: 1, maxLength: 5 }),
  gap: fc.oneof(fc.constant(0), microseconds(0)),
  weight: microseconds(1),
});
const span = fc.record({
  name,
  type: fc.constantFrom(...SPAN_TYPES),
  origin: fc.constantFrom(...SPAN_ORIGINS),
  thread: fc.nat(),
  parent: fc.option(fc.nat()),
  frame: fc.option(fc.nat()),
  startMs: fc.oneof(fc.constantFrom(1, 2, 3), microseconds(0)),
  ms: fc.oneof(fc.constantFrom(0, 1, 2), microseconds(0)),
  attributes: fc.dictionary(fc.constantFrom('a', 'b.c', 'größe'), value, { noNullPrototype: true }),
  error: fc.option(
    fc.record({ message: name, code: name }, { requiredKeys: ['message'], noNullPrototype: true }),
    { nil: undefined },
  ),
});

/** Samples on up to three threads, and spans that overlap and outlive their parents. Times are whole microseconds, and the first span starts at 0. */
export const anyProfile = fc
  .record({
    frames: fc.array(frame, { minLength: 1, maxLength: 8 }),
    threads: fc.array(fc.array(sample, { minLength: 1, maxLength: 12 }), {
      minLength: 1,
      maxLength: 3,
    }),
    spans: fc.array(span, { minLength: 1, maxLength: 12 }),
  })
  .map(({ frames, threads, spans }) => {
    const builder = new ProfileBuilder({ name: 'any', format: 'flamelens', startedAt: 1.7e12 });
    const frameAt = (pick: number) => builder.frame(frames[pick % frames.length]);
    threads.forEach((samples, index) => {
      const thread = builder.thread(`worker ${index}`, { pid: 100 + (index >> 1) });
      let time = 0;
      for (const { path, gap, weight } of samples) {
        builder.sample(
          thread,
          path.reduce((parent, pick) => builder.stack(parent, frameAt(pick)), NONE),
          time + gap,
          weight,
        );
        time += gap + weight;
      }
    });
    spans.forEach(({ thread, parent, frame, startMs, ms, ...rest }, index) =>
      builder.span({
        ...rest,
        thread: thread % threads.length,
        parent: parent === null || index === 0 ? undefined : parent % index,
        frame: frame === null ? undefined : frameAt(frame),
        startMs: index && startMs,
        endMs: (index && startMs) + ms,
      }),
    );
    return builder.build();
  });
