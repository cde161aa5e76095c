// Preloaded, this traces a server with the OpenTelemetry SDK and throws the spans away.
const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { ExpressInstrumentation } = require('@opentelemetry/instrumentation-express');
const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
const { BatchSpanProcessor, NodeTracerProvider } = require('@opentelemetry/sdk-trace-node');

const SUCCESS = { code: 0 };
const scopes = new Set();
const exporter = {
  export(spans, done) {
    for (const span of spans) scopes.add(span.instrumentationScope.name);
    done(SUCCESS);
  },
  shutdown: async () => {},
};

new NodeTracerProvider({ spanProcessors: [new BatchSpanProcessor(exporter)] }).register();
const instrumentations = [new HttpInstrumentation(), new ExpressInstrumentation()];
registerInstrumentations({ instrumentations });

// A peer that traced nothing would look cheap.
process.on('exit', () => {
  if (scopes.size === instrumentations.length) return;
  console.error(`OpenTelemetry made spans only for: ${[...scopes].join(', ')}`);
  process.exitCode = 1;
});
