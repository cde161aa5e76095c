// The same spans for a CommonJS and an ES module user of @opentelemetry/api. With `sdk` as the argument, an SDK exports them.
const { setTimeout: sleep } = require('node:timers/promises');
const { createProfiler } = require('llm-chain-profiler');

const { MODEL_URL, SECRET } = process.env;

async function callModel(script) {
  const body = JSON.stringify({ model: 'asked-model', stream: true });
  await (
    await fetch(`${MODEL_URL}/${script}/v1/chat/completions`, { method: 'POST', body })
  ).text();
}

async function getWeather() {
  await sleep(1);
}

const CHAT = {
  'gen_ai.operation.name': 'chat',
  'gen_ai.request.model': 'asked-model',
  'gen_ai.input.messages': SECRET,
};
const COUNTS = { 'gen_ai.usage.input_tokens': 7, 'gen_ai.usage.output_tokens': 3 };

async function traced({ trace, context, SpanKind, SpanStatusCode }) {
  const tracer = trace.getTracer('test');
  return tracer.startActiveSpan(
    'agent',
    { attributes: { documents: 3, question: SECRET } },
    async (agent) => {
      await tracer.startActiveSpan('wrapped', { attributes: CHAT }, async (span) => {
        await callModel('wrapped-tool');
        span.setAttributes(COUNTS).end();
      });
      await tracer.startActiveSpan(
        'weather',
        { attributes: { 'gen_ai.operation.name': 'execute_tool' } },
        (span) => getWeather().then(() => span.end()),
      );

      const beside = tracer.startSpan('beside', { attributes: CHAT });
      await callModel('beside');
      beside.setAttributes(COUNTS).end();

      // What a client does with a span that nobody records: it never ends it, before the request or after.
      tracer.startSpan('dropped', { attributes: CHAT }).isRecording();
      const unsampled = tracer.startSpan('unsampled', { attributes: CHAT });
      await context.with(trace.setSpan(context.active(), unsampled), () => callModel('unsampled'));
      if (unsampled.isRecording()) unsampled.end();

      const local = tracer.startSpan('unnamed');
      local
        .updateName('local')
        .setAttributes({ ...CHAT, ...COUNTS })
        .setAttribute('gen_ai.response.time_to_first_chunk', 0.25);
      tracer
        .startSpan(
          'adopted',
          { startTime: Date.now() - 30 },
          trace.setSpan(context.active(), local),
        )
        .end();
      local.end();

      const failed = tracer.startSpan(`GET /search?key=${SECRET}`, {
        attributes: { 'url.full': SECRET, 'http.request.header.x-key': [SECRET] },
      });
      failed.addEvent(SECRET).recordException(new TypeError(SECRET));
      failed.setStatus({ code: SpanStatusCode.ERROR, message: SECRET }).end();
      tracer
        .startSpan('instrumented', {
          kind: SpanKind.CLIENT,
          attributes: { 'http.request.method': 'GET' },
        })
        .end();

      const visible = [
        agent.isRecording(),
        trace.getActiveSpan() === agent,
        Object.keys(agent),
        tracer.startSpan.name,
        tracer.startSpan.length,
      ];
      agent.end();
      return visible;
    },
  );
}

async function chained() {
  const profiler = createProfiler();
  await profiler.span(
    'pipeline',
    async () => {
      await profiler.span('prompt', () => SECRET, {
        type: 'prompt-assembly',
        attributes: { text: SECRET, passages: 4 },
      });
      await profiler.span('declared', () => callModel('declared'), {
        type: 'llm-call',
        attributes: { model: 'asked-model', inputTokens: 7 },
      });
      const stream = profiler.startSpan('by hand', { type: 'streaming' });
      await callModel('hand');
      stream.end({ attributes: { outputTokens: 3 } });
      await profiler
        .span('throws', () =>
          Promise.reject(Object.assign(new Error(SECRET), { code: 'ETIMEOUT' })),
        )
        .catch(() => {});
    },
    { type: 'chain' },
  );
  return profiler
    .getProfile()
    .allSpans.map(({ name, type, attributes, error }) => ({ name, type, attributes, error }));
}

function startSdk() {
  const {
    InMemorySpanExporter,
    NodeTracerProvider,
    SimpleSpanProcessor,
  } = require('@opentelemetry/sdk-trace-node');
  const exporter = new InMemorySpanExporter();
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
  return exporter;
}

module.exports = async function work(api) {
  const exporter = process.argv[2] === 'sdk' ? startSdk() : undefined;
  const visible = await traced(api);
  const chain = await chained();
  const spans = exporter?.getFinishedSpans() ?? [];
  const nameOf = (parent) =>
    spans.find((span) => span.spanContext().spanId === parent?.spanId)?.name;
  const exported = spans.map(({ name, attributes, status, events, parentSpanContext }) => [
    name,
    attributes,
    status,
    events.length,
    nameOf(parentSpanContext),
  ]);
  console.log(JSON.stringify({ visible, chain, exported }));
};
