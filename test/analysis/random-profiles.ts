import fc from 'fast-check';
import { SPAN_ORIGINS, SPAN_TYPES } from '../../src/profile/model';

const FRAMES = [
  'a',
  'b',
  'c@node_modules/one/c.js',
  'd@node_modules/two/d.js',
  'read@node:fs',
  'exec@',
  '(profiler)',
];

const stack = fc.oneof(
  fc.constantFrom('(idle)', '(garbage collector)', '(program)'),
  fc.array(fc.constantFrom(...FRAMES), { minLength: 1 }).map((frames) => frames.join(';')),
);
const sample = fc.tuple(stack, fc.integer({ min: 1, max: 30 })).map((parts) => parts.join(' '));
const span = fc
  .record({
    depth: fc.nat(4),
    name: fc.constantFrom('a', 'b', 'x'),
    start: fc.nat(200),
    length: fc.nat(100),
    type: fc.constantFrom(...SPAN_TYPES),
    origin: fc.constantFrom(...SPAN_ORIGINS),
    ending: fc.constantFrom('', '', 'error', 'unfinished'),
  })
  .map(
    ({ depth, name, start, length, type, origin, ending }) =>
      `${' '.repeat(depth)}span ${name} ${start}..${start + length} ${type} ${origin} ${ending}`,
  );
const thread = fc
  .tuple(fc.array(sample, { minLength: 1 }), fc.array(span, { maxLength: 30, size: 'medium' }))
  .map((lines) => lines.flat().join('\n'));

/** Text for `profileFrom`: one or two threads, whose spans overlap and outlive their parents in every way. */
export const profileText = fc
  .array(thread, { minLength: 1, maxLength: 2 })
  .map((threads) => threads.join('\nthread other\n'));

export const anyScope = fc.record(
  {
    range: fc
      .tuple(fc.nat(200), fc.nat(200))
      .map(([startMs, ms]) => ({ startMs, endMs: startMs + ms })),
    thread: fc.constant(0),
  },
  { requiredKeys: [] },
);

export const sumOf = (rows, key) => rows.reduce((sum, row) => sum + (row[key] ?? 0), 0);
