// For the benchmark: runs many quick queries, and prints the CPU time of one and the peak memory.
const [driver, count, shapes, telemetry] = process.argv.slice(2);

function startTelemetry() {
  const { registerInstrumentations } = require('@opentelemetry/instrumentation');
  const { PgInstrumentation } = require('@opentelemetry/instrumentation-pg');
  const { BatchSpanProcessor, NodeTracerProvider } = require('@opentelemetry/sdk-trace-node');
  // The spans go nowhere, which spares the peer the cost of sending them.
  const exporter = { export: (spans, done) => done({ code: 0 }), shutdown: async () => {} };
  new NodeTracerProvider({ spanProcessors: [new BatchSpanProcessor(exporter)] }).register();
  registerInstrumentations({ instrumentations: [new PgInstrumentation()] });
}

const texts = Array.from({ length: Number(shapes) }, (_, index) => `as column${index}`);

async function withPg() {
  const { Client } = require('pg');
  const client = new Client({ host: '127.0.0.1', port: process.env.PORT, user: 'postgres' });
  await client.connect();
  const statements = texts.map((text) => `select $1::int ${text}`);
  async function run(times) {
    for (let id = 0; id < times; id++) await client.query(statements[id % texts.length], [id]);
  }
  return { run, end: () => client.end() };
}

function withSqlite() {
  const database = new (require(driver))(':memory:');
  const statements = texts.map((text) => database.prepare(`select ? ${text}`));
  function run(times) {
    for (let id = 0; id < times; id++) statements[id % texts.length].get(id);
  }
  return { run, end: () => database.close() };
}

async function main() {
  if (telemetry) startTelemetry();
  const { run, end } = driver === 'pg' ? await withPg() : withSqlite();
  await run(count / 4);
  const before = process.cpuUsage();
  await run((count * 3) / 4);
  const { user, system } = process.cpuUsage(before);
  await end();
  const us = (user + system) / ((count * 3) / 4);
  console.log(JSON.stringify({ us, peakMb: process.resourceUsage().maxRSS / 1024 }));
}

main();
