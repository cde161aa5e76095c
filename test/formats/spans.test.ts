import assert from 'node:assert/strict';
import { opened, outlineOf, refused, reportFor, requirePeer, spansOf } from './support';

const START_NS = 1_700_000_000_123_456_789n;
const ns = (ms) => START_NS + BigInt(ms * 1e6);
const keyValues = (attributes) =>
  Object.entries(attributes).map(([key, value]) => ({
    key,
    value:
      typeof value === 'string'
        ? { stringValue: value }
        : Number.isInteger(value)
          ? { intValue: String(value) }
          : { doubleValue: value },
  }));
const span = (name, id, from, to, rest = {}) => ({
  name,
  traceId: 'ab'.repeat(16),
  spanId: id.repeat(16),
  startTimeUnixNano: String(ns(from)),
  endTimeUnixNano: String(ns(to)),
  ...rest,
});
const request = (...spans) => ({
  resourceSpans: [
    { resource: { attributes: keyValues({ 'service.name': 'shop' }) }, scopeSpans: [{ spans }] },
  ],
});
const [PARENT, CHILD] = [
  span('checkout', 'a', 0, 10),
  span('charge', 'f', 2, 5, { parentSpanId: 'a'.repeat(16) }),
];
const OUTLINE = ['checkout 0..10', 'checkout;charge 2..5'];

describe('OTLP JSON', () => {
  const rewritten = (keys: RegExp, rewrite) =>
    JSON.stringify(request(CHILD, PARENT), (key, value) =>
      keys.test(key) ? rewrite(value) : value,
    );
  for (const [form, contents] of Object.entries({
    'times as strings': request(CHILD, PARENT),
    'times as { low, high }': rewritten(/Nano$/, (text) => ({
      low: Number(BigInt.asIntN(32, BigInt(text))),
      high: Number(BigInt(text) >> 32n),
    })),
    'ids in base64': rewritten(/Id$/, (hex) => Buffer.from(hex, 'hex').toString('base64')),
    'ids in base64 and hex at once': rewritten(/^parentSpanId$/, (hex) =>
      Buffer.from(hex, 'hex').toString('base64'),
    ),
    'ids in upper case': rewritten(/^spanId$/, (hex) => hex.toUpperCase()),
    'names in snake_case': JSON.stringify(request(CHILD, PARENT)).replace(
      /[A-Z]/g,
      (letter) => `_${letter.toLowerCase()}`,
    ),
    "Tempo's batches": { batches: request(CHILD, PARENT).resourceSpans },
    'JSON Lines, with logs and a repeat': [
      request(CHILD),
      { resourceLogs: [] },
      request(PARENT),
      request(CHILD),
    ]
      .map((each) => JSON.stringify(each))
      .join('\r\n'),
  })) {
    it(`opens with ${form}`, async () => {
      const profile = await opened(contents);
      assert.deepEqual(
        [outlineOf(profile), profile.threads[0].name, Math.floor(profile.meta.startedAt!)],
        [OUTLINE, 'shop', 1_700_000_000_123],
      );
    });
  }

  it('opens with times as numbers, to the microsecond that they hold', async () => {
    const spans = spansOf(await opened(rewritten(/Nano$/, Number)));
    assert.deepEqual(
      spans.map(({ start, end }) => [start.toFixed(3), end.toFixed(3)]),
      [
        ['0.000', '10.000'],
        ['2.000', '5.000'],
      ],
    );
  });

  it('does not link spans of different traces', async () => {
    const profile = await opened(request(PARENT, { ...CHILD, traceId: 'cd'.repeat(16) }));
    assert.deepEqual(outlineOf(profile), ['checkout 0..10', 'charge 2..5']);
    assert.match(profile.meta.notices.join(), /parent is not in the file/);
  });

  for (const [convention, attributes, ttftMs] of [
    [
      'gen_ai.*, in seconds',
      {
        'gen_ai.operation.name': 'chat',
        'gen_ai.provider.name': 'openai',
        'gen_ai.request.model': 'm',
        'gen_ai.usage.input_tokens': 900,
        'gen_ai.usage.output_tokens': 40,
        'gen_ai.response.time_to_first_chunk': 0.25,
      },
      250,
    ],
    [
      'ai.*, in milliseconds',
      {
        'ai.operationId': 'ai.streamText.doStream',
        'ai.model.provider': 'openai.chat',
        'ai.model.id': 'm',
        'ai.usage.promptTokens': 900,
        'ai.usage.completionTokens': 40,
        'ai.response.msToFirstChunk': 250,
      },
      250,
    ],
    [
      'OpenInference',
      {
        'openinference.span.kind': 'LLM',
        'llm.provider': 'openai',
        'llm.model_name': 'm',
        'llm.token_count.prompt': 900,
        'llm.token_count.completion': 40,
      },
      undefined,
    ],
  ] as const) {
    it(`reads a model call from ${convention}, and not again from the span around it`, async () => {
      const around = keyValues({
        'gen_ai.operation.name': 'invoke_agent',
        'gen_ai.usage.input_tokens': 900,
      });
      const { spans, metrics } = await reportFor(
        request(
          span('agent', 'a', 0, 800, { attributes: around }),
          span('call', 'b', 0, 750, {
            parentSpanId: 'a'.repeat(16),
            attributes: keyValues(attributes),
          }),
        ),
      );
      const {
        type,
        attributes: { provider, model },
      } = spans[1];
      assert.deepEqual(
        [spans[0].type, type, provider, model],
        ['chain', 'llm-call', 'openai', 'm'],
      );
      const { llmCallCount, totalInputTokens, totalOutputTokens, firstTtftMs, averageTps } =
        metrics;
      assert.deepEqual(
        [llmCallCount, totalInputTokens, totalOutputTokens, firstTtftMs, averageTps],
        [1, 900, 40, ttftMs, ttftMs && 80],
      );
    });
  }

  it('counts overlapping calls once, and leaves unknown tokens unknown', async () => {
    const attributes = keyValues({ 'gen_ai.operation.name': 'chat' });
    const { metrics } = await reportFor(
      request(span('chat', 'a', 0, 10, { attributes }), span('chat', 'b', 5, 20, { attributes })),
    );
    assert.deepEqual([metrics.totalLlmCallDurationMs, metrics.totalInputTokens], [20, undefined]);
  });

  it('opens as the OpenTelemetry SDK writes it', async () => {
    const { trace, ROOT_CONTEXT, SpanKind, SpanStatusCode } = requirePeer('@opentelemetry/api');
    const { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } = requirePeer(
      '@opentelemetry/sdk-trace-base',
    );
    const exporter = new InMemorySpanExporter();
    const provider = new BasicTracerProvider({
      spanProcessors: [new SimpleSpanProcessor(exporter)],
    });
    const at = (ms) => [1_700_000_000, ms * 1e6];
    const attributes = {
      'http.request.method': 'POST',
      'code.function.name': 'checkout',
      'code.file.path': '/app/shop.js',
      'code.line.number': 7,
    };
    const parent = provider
      .getTracer('test')
      .startSpan('checkout', { startTime: at(0), kind: SpanKind.SERVER, attributes });
    const child = provider
      .getTracer('test')
      .startSpan(
        'charge',
        { startTime: at(2), attributes: { cards: ['a', 'b'] } },
        trace.setSpan(ROOT_CONTEXT, parent),
      );
    child.recordException(new RangeError('declined'));
    child.setStatus({ code: SpanStatusCode.ERROR }).end(at(5));
    parent.end(at(10));
    await provider.forceFlush();

    const profile = await opened(
      requirePeer('@opentelemetry/otlp-transformer').JsonTraceSerializer.serializeRequest(
        exporter.getFinishedSpans(),
      ),
    );
    const [checkout, charge] = spansOf(profile);
    assert.deepEqual(outlineOf(profile), OUTLINE);
    assert.deepEqual(
      [checkout.origin, checkout.location],
      ['http-server', { file: '/app/shop.js', line: 7 }],
    );
    assert.deepEqual(
      [charge.error, charge.attributes],
      [{ message: 'declined', code: 'RangeError' }, { cards: ['a', 'b'] }],
    );
  });

  it('is refused for a cycle, or a span without a start', async () => {
    await refused(
      request(CHILD, { ...PARENT, parentSpanId: CHILD.spanId }),
      /cycle among its spans/,
    );
    await refused(request({ name: 'lost' }), /"lost" has no usable startTimeUnixNano/);
  });
});

describe("llm-chain-profiler's toJSON()", () => {
  it('keeps every root, type, error and token count', async () => {
    const profiler = requirePeer('llm-chain-profiler').createProfiler({ name: 'bot' });
    await profiler.span(
      'answer',
      async () => {
        await profiler.span('model', async () => {}, {
          type: 'llm-call',
          attributes: { inputTokens: 900, outputTokens: 40 },
        });
        await profiler
          .span('search', () => Promise.reject(new Error('timed out')), { type: 'tool-execution' })
          .catch(() => {});
      },
      { type: 'chain' },
    );
    await profiler.span('second root', async () => {});
    const given = profiler.getProfile();

    const { name, format, spans, metrics } = await reportFor(profiler.toJSON());
    assert.deepEqual([name, format], ['bot', 'llm-chain-profiler']);
    assert.deepEqual(
      spans.map((each) => [each.name, each.type, each.parentId, each.error?.message]),
      [
        ['answer', 'chain', undefined, undefined],
        ['model', 'llm-call', '1', undefined],
        ['search', 'tool-execution', '1', given.allSpans.find((each) => each.error).error.message],
        ['second root', 'custom', undefined, undefined],
      ],
    );
    assert.ok(
      Math.abs(metrics.totalLlmCallDurationMs - given.metrics.totalLlmCallDurationMs) < 1e-6,
    );
    assert.deepEqual([metrics.totalInputTokens, metrics.totalOutputTokens], [900, 40]);
  });
});

describe("perfmetrics' stats.log", () => {
  const durations = [
    { start: 100, end: 102, duration: 2 },
    { start: 110, end: 118, duration: 8 },
  ];

  it('gives calls and times, and neither CPU nor errors', async () => {
    const {
      format,
      durationMs,
      functions: [row],
    } = await reportFor({ sort: { calls: 2, durations } });
    assert.deepEqual(
      [format, durationMs, row.name, row.calls, row.totalMs, row.maxMs],
      ['perfmetrics', 18, 'sort', 2, 10, 8],
    );
    assert.deepEqual([row.selfCpuMs, row.errors, row.estimated], [undefined, undefined, undefined]);
  });

  it('marks times as estimates where calls were dropped', async () => {
    const {
      functions: [row],
    } = await reportFor({ sort: { dropped: 2, durations } });
    assert.deepEqual([row.calls, row.totalMs, row.estimated], [4, 20, true]);
  });
});
