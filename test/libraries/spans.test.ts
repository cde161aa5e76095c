import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { createProfiler } from '../../src/library/spans';
import { SPAN_TYPES } from '../../src/profile/model';
import { assertBetween } from './support';

const spanNamed = (profiler, name) =>
  profiler.getProfile().allSpans.find((span) => span.name === name);
const namesOf = (spans) => spans.map((span) => span.name);
const treeOf = (span) =>
  span.children.length > 0 ? { [span.name]: span.children.map(treeOf) } : span.name;

/** Runs `body` on a clock that moves only when it calls `pass`. */
async function onOwnClock(body) {
  const { now } = performance;
  let time = 1000;
  performance.now = () => time;
  try {
    await body((ms) => void (time += ms));
  } finally {
    performance.now = now;
  }
}

function printedBy(profiler, options?) {
  const { log } = console;
  const lines: string[] = [];
  console.log = (text) => lines.push(text);
  try {
    profiler.report(options);
  } finally {
    console.log = log;
  }
  return lines.join('\n');
}

describe('createProfiler', () => {
  describe('spans', () => {
    it('give a promise of what a plain or async function returns, and last until then', () =>
      onOwnClock(async (pass) => {
        const profiler = createProfiler();
        const plain = profiler.span('plain', () => (pass(5), 'a'));
        assert.ok(plain instanceof Promise);
        assert.equal(await plain, 'a');
        assert.equal(await profiler.span('later', async () => (await sleep(1), pass(7), 'b')), 'b');
        const { id, ...later } = spanNamed(profiler, 'later');
        assert.deepEqual(later, {
          name: 'later',
          type: 'custom',
          startTime: 1005,
          endTime: 1012,
          duration: 7,
          attributes: {},
          children: [],
        });
        assert.equal(spanNamed(profiler, 'plain').duration, 5);
        assert.notEqual(id, spanNamed(profiler, 'plain').id);
      }));

    it('nest across awaits and timers, and keep concurrent branches apart', async () => {
      const profiler = createProfiler();
      const branch = (name, ms) =>
        profiler.span(name, async () => {
          await sleep(ms);
          await new Promise((done) =>
            setTimeout(() =>
              done(
                profiler.span(`${name}.inner`, () => profiler.startSpan(`${name}.manual`).end()),
              ),
            ),
          );
        });
      await profiler.span('root', () => Promise.all([branch('a', 5), branch('b', 1)]));
      const { rootSpan, allSpans } = profiler.getProfile();
      assert.deepEqual(treeOf(rootSpan), {
        root: [{ a: [{ 'a.inner': ['a.manual'] }] }, { b: [{ 'b.inner': ['b.manual'] }] }],
      });
      for (const span of allSpans)
        for (const child of span.children) assert.equal(child.parentId, span.id);
    });

    it('take an explicit parent over the running one, and keep one that is unknown', async () => {
      const profiler = createProfiler();
      const parent = profiler.startSpan('parent');
      await profiler.span('running', async () => {
        await profiler.span('child', () => profiler.span('grandchild', () => {}), {
          parentId: parent.id,
        });
        profiler.startSpan('stray', { parentId: 'elsewhere' }).end();
      });
      parent.end();
      assert.deepEqual(treeOf(profiler.getProfile().rootSpan), {
        parent: [{ child: ['grandchild'] }],
      });
      assert.equal(spanNamed(profiler, 'stray').parentId, 'elsewhere');
      assert.match(printedBy(profiler), /^ {5}\+- stray/m);
    });

    it('of two profilers do not mix', async () => {
      const [first, second] = [createProfiler(), createProfiler()];
      await first.span('a', () =>
        second.span('x', () => first.span('b', () => second.span('y', () => {}))),
      );
      assert.deepEqual(
        [first, second].map((profiler) => treeOf(profiler.getProfile().rootSpan)),
        [{ a: ['b'] }, { x: ['y'] }],
      );
    });

    it('start a lazy thenable inside themselves', async () => {
      const profiler = createProfiler();
      const lazy: any = { then: (resolve) => resolve(profiler.span('query', () => 7)) };
      assert.equal(await profiler.span('outer', () => lazy), 7);
      assert.deepEqual(treeOf(profiler.getProfile().rootSpan), { outer: ['query'] });
    });

    it('have each of the nine types', () => {
      const profiler = createProfiler();
      for (const type of [...SPAN_TYPES, 'unheard-of' as any])
        profiler.startSpan(type, { type }).end();
      assert.deepEqual(
        profiler.getProfile().allSpans.map((span) => span.type),
        [...SPAN_TYPES, 'custom'],
      );
    });

    it('record an error with its code at the moment of the throw, and pass on the very value', () =>
      onOwnClock(async (pass) => {
        const profiler = createProfiler();
        const limited = Object.assign(new Error('API rate limited'), { code: 'E429' });
        await assert.rejects(
          profiler.span('async', async () => {
            pass(3);
            throw limited;
          }),
          (error) => error === limited,
        );
        await assert.rejects(
          profiler.span('plain', () => {
            throw new TypeError('no');
          }),
          TypeError,
        );
        pass(50);
        assert.deepEqual(spanNamed(profiler, 'async').error, {
          message: 'Error: API rate limited',
          code: 'E429',
        });
        assert.equal(spanNamed(profiler, 'async').duration, 3);
        assert.deepEqual(spanNamed(profiler, 'plain').error, { message: 'TypeError: no' });
      }));

    it('started by hand gather attributes, and end once', () =>
      onOwnClock((pass) => {
        const profiler = createProfiler();
        const given = { model: 'm', temperature: 0 };
        const span = profiler.startSpan('stream', { type: 'streaming', attributes: given });
        const open = spanNamed(profiler, 'stream');
        span.setTTFT(312.5);
        span.addAttributes({ temperature: 0.7 });
        span.addAttributes({ outputTokens: 150 });
        pass(4);
        span.end({
          attributes: { status: 200 },
          error: { message: 'connection timeout', code: 'ETIMEOUT' },
        });
        pass(4);
        span.end({ attributes: { status: 500 }, error: { message: 'again' } });
        const { id, name, duration, attributes, error } = spanNamed(profiler, 'stream');
        assert.deepEqual([id, name, duration], [span.id, span.name, 4]);
        assert.deepEqual(attributes, {
          model: 'm',
          temperature: 0.7,
          ttftMs: 312.5,
          outputTokens: 150,
          status: 200,
        });
        assert.deepEqual(error, { message: 'connection timeout', code: 'ETIMEOUT' });
        assert.deepEqual(
          [given, open.attributes, 'endTime' in open, 'duration' in open],
          [{ model: 'm', temperature: 0 }, given, false, false],
        );
      }));

    it('follow the clock that clockMode names', async () => {
      const clocks = {
        performance: () => performance.now(),
        hrtime: () => Number(process.hrtime.bigint()) / 1e6,
      };
      for (const [clockMode, clock] of Object.entries<any>(clocks)) {
        const profiler = createProfiler({ clockMode: clockMode as any });
        const before = clock();
        await profiler.span('wait', () => sleep(5));
        const { startTime, endTime } = spanNamed(profiler, 'wait');
        assertBetween(startTime, before - 0.001, endTime - 3, clockMode);
        assertBetween(endTime, startTime, clock() + 0.001, clockMode);
      }
    });
  });

  describe('switches', () => {
    it('pass calls through while disabled, and keep what came before', async () => {
      const profiler = createProfiler({ enabled: false });
      assert.equal(profiler.isEnabled(), false);
      profiler.enable();
      await profiler.span('before', () => {});
      profiler.disable();
      assert.equal(await profiler.span('hidden', () => 1), 1);
      await assert.rejects(
        profiler.span('hidden', () => {
          throw new RangeError();
        }),
        RangeError,
      );
      const idle = profiler.startSpan('hidden');
      idle.setTTFT(1);
      idle.addAttributes({ a: 1 });
      idle.end();
      profiler.enable();
      await profiler.span('after', () => {}, { parentId: idle.id });
      assert.deepEqual(
        [profiler.isEnabled(), idle.name, namesOf(profiler.getProfile().allSpans)],
        [true, 'hidden', ['before', 'after']],
      );
      assert.equal(spanNamed(profiler, 'after').parentId, undefined);
    });

    it('reset the spans and the clock, even inside a span, and keep the name and the state', () =>
      onOwnClock(async (pass) => {
        const profiler = createProfiler({ name: 'kept' });
        const open = profiler.startSpan('old');
        await profiler.span('outer', async () => {
          pass(100);
          profiler.reset();
          await profiler.span('new', () => pass(2));
        });
        open.end({ error: { message: 'late' } });
        const { name, allSpans, totalDurationMs } = profiler.getProfile();
        assert.deepEqual(
          [name, totalDurationMs, allSpans.map((span) => [span.name, span.parentId, span.error])],
          ['kept', 2, [['new', undefined, undefined]]],
        );
        profiler.disable();
        profiler.reset();
        assert.deepEqual([profiler.isEnabled(), profiler.getProfile().totalDurationMs], [false, 0]);
      }));
  });

  describe('profiles and reports', () => {
    async function twoChains(pass, options = {}) {
      const profiler = createProfiler({ name: 'rag', ...options });
      const step = (name, type, ms, attributes?) =>
        profiler.span(name, () => pass(ms), { type, attributes });
      await profiler.span(
        'first',
        async () => {
          await step('search', 'tool-execution', 20);
          await profiler.span('gap', () => step('log', 'custom', 0.5), { type: 'overhead' });
          await profiler.span(
            'ask',
            async () => {
              await step('tokens', 'streaming', 59.5, { ttftMs: 12, tps: 40 });
            },
            { type: 'llm-call', attributes: { inputTokens: 1000, outputTokens: 50 } },
          );
        },
        { type: 'chain' },
      );
      pass(500);
      await step('second', 'llm-call', 20, {
        inputTokens: 24,
        outputTokens: undefined,
        ttftMs: 5,
        tps: 60,
      });
      return profiler;
    }

    it('are valid when nothing was recorded', () => {
      const before = Date.now();
      const { name, id, version, startTimestamp, totalDurationMs, rootSpan, allSpans, metrics } =
        createProfiler().getProfile();
      assert.deepEqual(
        [name, typeof id, typeof version, totalDurationMs, allSpans, rootSpan.children],
        ['profile', 'string', 'string', 0, [], []],
      );
      assertBetween(startTimestamp, before, Date.now());
      const { percentageByType, ...figures } = metrics;
      assert.deepEqual([percentageByType, Object.values(figures)], [{}, Array(10).fill(0)]);
    });

    it('total every root, without the time between them', () =>
      onOwnClock(async (pass) => {
        const { totalDurationMs, metrics } = (await twoChains(pass)).getProfile();
        assert.equal(totalDurationMs, 100);
        assert.deepEqual(metrics, {
          totalDurationMs: 100,
          totalLlmCallDurationMs: 79.5,
          totalToolExecutionDurationMs: 20,
          totalOverheadDurationMs: 0.5,
          firstTtftMs: 12,
          averageTps: 50,
          totalInputTokens: 1024,
          totalOutputTokens: 50,
          llmCallCount: 2,
          toolExecutionCount: 1,
          percentageByType: {
            chain: 80,
            'llm-call': 80,
            streaming: 60,
            'tool-execution': 20,
            overhead: 1,
            custom: 1,
          },
        });
      }));

    it('count overlapping calls once in the time, and a stream that stands alone', () =>
      onOwnClock((pass) => {
        const profiler = createProfiler();
        const calls = ['a', 'b'].map((name) => profiler.startSpan(name, { type: 'llm-call' }));
        const stream = profiler.startSpan('stream', { type: 'streaming', attributes: { tps: 42 } });
        stream.setTTFT(3);
        pass(10);
        for (const span of [...calls, stream]) span.end();
        const { totalLlmCallDurationMs, llmCallCount, firstTtftMs, averageTps } =
          profiler.getProfile().metrics;
        assert.deepEqual(
          [totalLlmCallDurationMs, llmCallCount, firstTtftMs, averageTps],
          [10, 2, 3, 42],
        );
      }));

    it('print the tree of every root', () =>
      onOwnClock(async (pass) => {
        const profiler = await twoChains(pass);
        const header = [
          'Profile: rag (100.0ms total)',
          '   Spans: 7 | LLM calls: 2',
          '   TTFT: 12.0ms',
          '   Avg TPS: 50.0',
          '   Tokens: 1024in / 50out',
        ];
        assert.deepEqual(
          printedBy(profiler, { color: false, verbosity: 'brief' }).split('\n'),
          header,
        );
        assert.deepEqual(printedBy(profiler, { color: false }).split('\n'), [
          ...header,
          '',
          '   Span Tree:',
          '     +- first [chain] 80.0ms',
          '       +- search [tool-execution] 20.0ms',
          '       +- gap [overhead] 0.5ms',
          '         +- log [custom] 0.5ms',
          '       +- ask [llm-call] 59.5ms',
          '         +- tokens [streaming] 59.5ms',
          '     +- second [llm-call] 20.0ms',
        ]);
      }));

    it('hide overhead and short spans from the tree alone, but never a failure', () =>
      onOwnClock(async (pass) => {
        const shown = (profiler, options) =>
          [...printedBy(profiler, options).matchAll(/\+- (\w+)/g)]
            .map(([, name]) => name)
            .join(' ');
        assert.equal(
          shown(await twoChains(pass), { showOverhead: false }),
          'first search log ask tokens second',
        );
        const profiler = await twoChains(pass, { minSpanDurationMs: 1 });
        profiler.startSpan('failed').end({ error: { message: 'no' } });
        assert.equal(shown(profiler, {}), 'first search ask tokens second failed');
        assert.equal(profiler.getProfile().allSpans.length, 8);
      }));

    it("colour on request, and never pass on a name's control codes", () => {
      const profiler = createProfiler({ name: 'a\u001b[2Jb' });
      profiler.startSpan('c\u001b[31m\nd').end({ error: { message: '\u001b]0;title' } });
      assert.ok(!printedBy(profiler, { color: false }).includes('\u001b'));
      assert.ok(printedBy(profiler, { color: true }).includes('\u001b[36m'));
    });

    it('are the same as JSON', () =>
      onOwnClock(async (pass) => {
        const profiler = await twoChains(pass);
        assert.equal(profiler.toJSON(), JSON.stringify(profiler.getProfile(), null, 2));
        assert.equal(printedBy(profiler, { output: 'json' }), profiler.toJSON());
      }));
  });

  describe('never throws', () => {
    function exercise(value) {
      const profiler = createProfiler({ name: value, minSpanDurationMs: value, clockMode: value });
      for (const attributes of [value, { value, inputTokens: value, tps: value }]) {
        const span = profiler.startSpan(value, { attributes, type: 'llm-call', parentId: value });
        span.addAttributes(attributes);
        span.setTTFT(value);
        span.end({ attributes, error: value });
        span.end(value);
        profiler.startSpan('options', value).end(value);
      }
      for (const options of [undefined, value]) printedBy(profiler, options);
      createProfiler(value).getProfile();
      assert.ok(
        Object.values(profiler.getProfile().metrics).every(
          (figure) => typeof figure === 'object' || Number.isFinite(figure),
        ),
      );
      return JSON.parse(profiler.toJSON()).allSpans[2].attributes.value;
    }

    it('on a circular, BigInt or unreadable attribute', () => {
      const circular: any = { id: 1 };
      circular.self = circular;
      assert.deepEqual(exercise(circular), { id: 1, self: '[Circular]' });
      assert.equal(exercise(10n ** 20n), '100000000000000000000');
      assert.deepEqual(
        exercise({
          get broken() {
            throw new Error();
          },
        }),
        { broken: '[Unreadable]' },
      );
      assert.equal(
        exercise({
          toJSON() {
            throw new Error();
          },
        }),
        '[Unreadable]',
      );
    });

    it('on any value in any place', () => {
      const anything = fc.anything({
        withBigInt: true,
        withDate: true,
        withMap: true,
        withNullPrototype: true,
        withTypedArray: true,
        withBoxedValues: true,
      });
      fc.assert(
        fc.property(anything, (value) => void exercise(value)),
        { seed: 1, numRuns: 200, examples: [[Symbol('s')], [Object.create(null)]] },
      );
    });

    it('on a thrown value that is no error', async () => {
      const profiler = createProfiler();
      for (const thrown of [null, undefined, 'text', Symbol('s'), Object.create(null)]) {
        assert.equal(
          await profiler
            .span('throws', () => {
              throw thrown;
            })
            .then(
              () => 'fulfilled',
              (error) => error,
            ),
          thrown,
        );
      }
      const messages = profiler.getProfile().allSpans.map((span) => span.error?.message);
      assert.deepEqual(messages, ['null', 'undefined', 'text', 'Symbol(s)', '[Unreadable]']);
    });

    it('on a tree 20,000 deep', () => {
      const profiler = createProfiler();
      for (let depth = 0, parentId; depth < 20_000; depth++)
        parentId = profiler.startSpan('level', { parentId }).id;
      assert.equal(printedBy(profiler).split('\n').length, 20_004);
      const { allSpans } = JSON.parse(profiler.toJSON());
      assert.equal(allSpans[19_999].parentId, allSpans[19_998].id);
    });
  });
});
