// `node --expose-gc measure.cjs <contender>` prints what one span costs, as JSON: { ns, bytes }.
// Each contender has a process of its own, since a context manager slows every promise in one.
const WARM_UP = 20_000;
const SPANS = 100_000;
const IDLE_CALLS = 2_000_000;

const work = async () => 1;

function withProfiler(library, options) {
  const profiler = require(library).createProfiler(options);
  return {
    span: (name, fn) => profiler.span(name, fn, { type: 'step', attributes: { model: 'demo' } }),
    count: () => profiler.getProfile().allSpans.length,
  };
}

function withOpenTelemetry() {
  const { context } = require('@opentelemetry/api');
  const { AsyncLocalStorageContextManager } = require('@opentelemetry/context-async-hooks');
  const { BasicTracerProvider } = require('@opentelemetry/sdk-trace-base');
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  // The least a processor can do: keep the span, as the others do, and export nothing.
  const ended = [];
  const keeper = {
    onStart() {},
    onEnd: (span) => ended.push(span),
    forceFlush: async () => {},
    shutdown: async () => {},
  };
  const tracer = new BasicTracerProvider({ spanProcessors: [keeper] }).getTracer('bench');
  return {
    span: (name, fn) =>
      tracer.startActiveSpan(name, { attributes: { model: 'demo' } }, async (span) => {
        try {
          return await fn();
        } finally {
          span.end();
        }
      }),
    count: () => ended.length,
  };
}

const FLAMELENS = '../../../dist/library/spans.js';
const CONTENDERS = {
  flamelens: () => withProfiler(FLAMELENS),
  'llm-chain-profiler': () => withProfiler('llm-chain-profiler'),
  opentelemetry: withOpenTelemetry,
  disabled: () => ({ ...withProfiler(FLAMELENS, { enabled: false }), records: false }),
  bare: () => ({ span: (_name, fn) => fn(), count: () => 0, records: false }),
};

async function bytesInUse() {
  // Array buffers are freed a turn after they are collected.
  for (let pass = 0; pass < 2; pass++)
    await new Promise((resolve) => setTimeout(resolve, 10, globalThis.gc()));
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

async function main() {
  const { span, count, records = true } = CONTENDERS[process.argv[2]]();
  const chainOf = (steps) =>
    span('chain', async () => {
      for (let step = 1; step < steps; step++) await span('step', work);
    });
  const calls = records ? SPANS : IDLE_CALLS;
  await chainOf(WARM_UP);
  const bytesBefore = await bytesInUse();
  const start = performance.now();
  await chainOf(calls);
  const ns = ((performance.now() - start) * 1e6) / calls;
  const bytes = ((await bytesInUse()) - bytesBefore) / calls;
  if (count() !== (records ? WARM_UP + calls : 0))
    throw new Error(`${process.argv[2]} recorded ${count()} spans.`);
  console.log(JSON.stringify({ ns, bytes }));
}

main();
