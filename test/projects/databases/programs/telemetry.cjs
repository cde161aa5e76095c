const { trace } = require('@opentelemetry/api');
const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { IORedisInstrumentation } = require('@opentelemetry/instrumentation-ioredis');
const { KnexInstrumentation } = require('@opentelemetry/instrumentation-knex');
const { PgInstrumentation } = require('@opentelemetry/instrumentation-pg');
const sdk = require('@opentelemetry/sdk-trace-node');
const { postgresql, redis, secret, seen } = require('./support.cjs');

const exporter = new sdk.InMemorySpanExporter();
new sdk.NodeTracerProvider({ spanProcessors: [new sdk.SimpleSpanProcessor(exporter)] }).register();
registerInstrumentations({
  instrumentations: [
    new PgInstrumentation({ enhancedDatabaseReporting: true }),
    new IORedisInstrumentation(),
    new KnexInstrumentation(),
  ],
});

async function work(span) {
  const pool = new (require('pg').Pool)(postgresql);
  const cache = new (require('ioredis'))(redis);
  const knex = require('knex')({ client: 'pg', connection: postgresql });
  await pool.query('select $1::text as pg', [secret]); // @pg
  await pool.query(`select '${secret}'::int`).catch(() => {}); // @error
  await cache.get(secret); // @ioredis
  await knex.raw('select ?::text as knex', [secret]); // @knex
  const attributes = { 'db.system.name': 'cassandra', 'db.query.parameter.0': 4111111111 };
  trace.getTracer('own').startSpan(`select '${secret}'`, { attributes }).end();
  cache.disconnect();
  await Promise.all([pool.end(), knex.destroy()]);
  span.end();
  const isQuery = ({ attributes }) => attributes['db.query.text'] ?? attributes['db.statement'];
  const scopes = exporter.getFinishedSpans().filter(isQuery);
  seen.scopes = [...new Set(scopes.map((made) => made.instrumentationScope.name))].sort();
}

trace.getTracer('own').startActiveSpan('job', work);
