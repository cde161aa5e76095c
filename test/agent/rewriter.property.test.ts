import assert from 'node:assert/strict';
import fc from 'fast-check';
import { analyse } from '../../src/agent/probes/rewriter';
import { applyInsertions, OffsetMap } from '../../src/sources/positions';
import { makeProject, profileRun, runNode } from '../support/run';

const SEED = 20_261_221;

/** Random programs. Each function starts by counting its own call, and `say` prints with the number of microtasks so far. */
function grammar(depth, inAsync, inGenerator) {
  const leaf = fc.constantFrom(
    '1',
    '"s"',
    'n++',
    'say(n)',
    'this?.x',
    'Promise.resolve(n)',
    '[n]',
    'void 0',
    '`t${n}`',
  );
  if (depth === 0) return { expression: leaf, statement: leaf.map((text) => `say(${text});`) };
  const inner = grammar(depth - 1, inAsync, inGenerator);
  const block = (from) =>
    fc.array(from.statement, { maxLength: 3 }).map((statements) => statements.join('\n'));
  const body = (isAsync, isGenerator) =>
    fc
      .nat()
      .chain(() => block(grammar(depth - 1, isAsync, isGenerator)))
      .map((text) => `{calls++;\n${text}\n${text.length % 9 ? '' : 'var v = n; function v() {}'}}`);
  const lazyExpression = (isAsync) =>
    fc.nat().chain(() => grammar(depth - 1, isAsync, false).expression);
  const expression = fc.oneof(
    leaf,
    fc.tuple(inner.expression, inner.expression).map(([a, b]) => `(${a}, ${b})`),
    // Expressions over several lines get marks inside them.
    fc
      .tuple(inner.expression, inner.expression)
      .map(([a, b]) => `[\n${a},\nsay(\n${b})]\n.map(say)\n.join()`),
    fc
      .tuple(inner.expression, inner.expression)
      .map(([a, b]) => `({\na: ${a},\nb: n % 2 ?\nsay(${b}) :\nsay(0) }).b`),
    body(false, false).map((text) => `attempt(function (a = n) ${text})`),
    body(false, false).map(
      (text) => `attempt(Object.getOwnPropertyDescriptor({ get x() ${text} }, 'x').get)`,
    ),
    body(false, false).map((text) => `make(class { y = n; constructor() ${text} })`),
    lazyExpression(false).map((text) => `attempt(a => (calls++, ${text}))`),
    lazyExpression(true).map((text) => `attempt(async a => (calls++, ${text}))`),
    body(true, false).map((text) => `attempt(async () => ${text})`),
    body(false, true).map((text) => `drive(function* () ${text})`),
    body(true, true).map((text) => `drive(async function* () ${text})`),
    ...(inAsync
      ? [inner.expression.map((text) => `await (${text})`), fc.constant('await n++')]
      : []),
    ...(inGenerator
      ? [
          inner.expression.map((text) => `(yield ${text})`),
          fc.constant('(yield)'),
          fc.constant('(yield* [1])'),
        ]
      : []),
  );
  const end = fc.constantFrom(';', ' // no semicolon\n;', '\n');
  const statement = fc.oneof(
    fc.tuple(expression, end).map(([text, semicolon]) => `say(${text})${semicolon}`),
    fc.tuple(expression, end).map(([text, semicolon]) => `if (n % 2) return ${text}${semicolon}`),
    fc
      .tuple(inner.expression, end)
      .map(
        ([text, semicolon]) =>
          `if (say(n) % 2) // odd\nsay(1)\nelse if (say(n) % 3)\nsay(${text})${semicolon}`,
      ),
    inner.expression.map((text) => `{ let i = 0; do\nsay(${text})\nwhile (\nsay(++i) < 2) }`),
    inner.expression.map(
      (text) =>
        `l${depth}: for (let i = say(0); i < 2; say(i++)) {\n\nsay(${text})\ncontinue l${depth}\n}`,
    ),
    block(inner).map(
      (text) =>
        `switch (say(n) % 3) {\ncase 0:\nsay(0)\ncase say(1): { ${text} }\nbreak\ndefault: say(2) }`,
    ),
    fc.constantFrom(
      'if (n % 3) return\n',
      'if (n++ % 2) throw new Error("e");',
      '{ function f() {} }',
    ),
    fc.tuple(block(inner), block(inner)).map(([a, b]) => `try { ${a} } finally { ${b} }`),
    fc.tuple(block(inner), block(inner)).map(([a, b]) => `try { ${a} } catch { ${b} }`),
    block(inner).map(
      (text) => `for (const i of [1, 2]) try { ${text} } finally { if (n % 2) continue }`,
    ),
    ...(inAsync
      ? [block(inner).map((text) => `for await (const i of [1, Promise.resolve(2)]) { ${text} }`)]
      : []),
  );
  return { expression, statement };
}

const programs = fc
  .array(grammar(3, false, false).expression, { minLength: 2, maxLength: 4 })
  .map((expressions) => `let n = 0;\n${expressions.map((text) => `say(${text});`).join('\n')}`);

const HARNESS = `
let ticks = 0;
globalThis.calls = 0;
globalThis.say = (value) => (console.log(ticks, typeof value === 'object' ? value?.constructor?.name : value), value);
globalThis.attempt = (f) => { try { const r = f(); if (r instanceof Promise) r.then(say, say); return r; } catch (e) { return say(e); } };
globalThis.make = (C) => attempt(() => new C());
globalThis.drive = (g) => { const it = g(); attempt(() => it.next()); attempt(() => it.next(1)); return attempt(() => it.return(2)); };
(async () => {
  for (let index = 0; index < Number(process.argv[2]); index++) {
    ticks = 0;
    (function spin() { if (++ticks < 60) queueMicrotask(spin); })();
    require('../program' + index + '.cjs');
    await new Promise(setImmediate);
  }
  console.log('calls', calls);
})();`;

describe('the rewriter, on random programs', () => {
  it('keeps every line, makes valid code, and can map each offset back', () => {
    fc.assert(
      fc.property(programs, fc.integer({ min: 1, max: 4 }), (code, step) => {
        // With a step of 1 no function is hot.
        const { keys } = analyse(code, 'commonjs');
        const hotKeys = keys.filter((key, index) => key !== '' && index % step !== 0);
        const plan = analyse(code, 'commonjs', 'program.cjs', hotKeys);
        assert.deepEqual(plan.keys, keys);
        assert.equal(plan.problem, undefined);
        const insertions = plan.insertions.map(([offset, text]) => [
          offset,
          text.replaceAll('\0', ''),
        ]);
        const rewritten = applyInsertions(code, insertions);
        assert.equal(rewritten.split('\n').length, code.split('\n').length);
        new Function(rewritten);
        const offsets = new OffsetMap(insertions);
        for (let offset = 0; offset < code.length; offset += 7)
          assert.equal(offsets.toOriginal(offsets.toRewritten(offset)), offset);
      }),
      { seed: SEED, numRuns: 150 },
    );
  });

  it('keeps what they print and when, and counts every call', async () => {
    const samples = fc.sample(programs, { seed: SEED, numRuns: 300 });
    const cwd = makeProject({
      'node_modules/harness.cjs': HARNESS,
      ...Object.fromEntries(samples.map((code, index) => [`program${index}.cjs`, code])),
    });
    const args = ['node_modules/harness.cjs', String(samples.length)];
    const [plain, profiled] = await Promise.all([
      runNode(args, { cwd }),
      profileRun(['--', process.execPath, ...args], { cwd }),
    ]);

    assert.deepEqual([plain.stderr, plain.status], ['', 0]);
    assert.equal(profiled.stdout, plain.stdout);
    assert.deepEqual(profiled.report.notices, []);
    const expected = Number(/calls (\d+)/.exec(plain.stdout)[1]);
    assert.ok(expected > 1000);
    assert.equal(
      profiled.report.functions.reduce((calls, row) => calls + (row.calls ?? 0), 0),
      expected,
    );
  });
});
