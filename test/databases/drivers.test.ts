import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { installProject, nodeBinary, root, runNode } from '../support/run';
import { withDatabases } from './support';

describe('database drivers', () => {
  const profile = withDatabases(['postgres', 'mariadb', 'redis']);

  for (const driver of ['pg', 'pg-previous']) {
    it(`follows ${driver}`, async () => {
      const run = await profile('pg.cjs', { args: [driver] });
      const text = 'select generate_series(?, ?), $1::text';
      run.expect('rows', { system: 'postgresql', text, rows: 3 });
      run.expect('error', { text: 'select ?::int', errors: 1 });
      assert.equal(run.spansOn('error')[0].error.code, '22P02');
      run.expectPoolWait('pool');
      run.expect('begin', { text: 'begin' });
      run.expect('named', { text: 'select ? * $1::int', rows: 1 });
      run.expect('nested', { text: 'select ? as inner' });
      assert.ok(run.above(run.spansOn('nested')[0]).some(({ name }) => name === 'main'));
      run.expectAllEnded();
      if (driver !== 'pg') return;
      run.expect('cursor', { text: 'select generate_series(?, ?) as cursor' });
      run.expect('stream', { text: 'select generate_series(?, ?) as stream' });
      assert.ok(run.expect('timeout', { text: '(no connection)', errors: 1 }).poolWaitMs >= 25);
    });
  }

  for (const driver of ['postgres', 'postgres-previous']) {
    it(`follows ${driver}`, async () => {
      const run = await profile('postgres.cjs', { args: [driver], node: nodeBinary(24) });
      run.expect('rows', { text: 'select generate_series(?, ?), $1::text', rows: 3 });
      run.expect('error', { text: 'select ?::int', errors: 1 });
      run.expectPoolWait('pool');
      run.expectOwnRequests('transaction', 3);
      const begin = run.report.queries.find(({ text }) => text === 'begin');
      assert.equal(begin.calls, 3);
      assert.ok(begin.poolWaitMs >= 50, `transactions waited ${begin.poolWaitMs} ms`);
      run.expect('cursor', { text: 'select generate_series(?, ?) as cursor' });
      run.expectAllEnded();
    });
  }

  for (const driver of ['mysql2', 'mysql2-previous']) {
    it(`follows ${driver}`, async () => {
      const run = await profile('mysql2.cjs', { args: [driver] });
      const text = 'select ? as a union select ? union select ?';
      run.expect('rows', { system: 'mysql', text, rows: 3 });
      run.expect('error', { text: 'select ? from from', errors: 1 });
      run.expectPoolWait('pool');
      run.expect('begin', { text: 'START TRANSACTION' });
      run.expect('execute', { text: 'select ? as executed', rows: 1 });
      run.expect('unprepared', { errors: 1 });
      assert.equal(run.spansOn('unprepared')[0].error.code, 'ER_PARSE_ERROR');
      run.expect('prepared', { text: 'select ? as prepared', rows: 1 });
      assert.ok(run.above(run.spansOn('nested')[0]).some(({ name }) => name === 'main'));
      run.expect('stream', { text: 'select ? as stream union select ?' });
      run.expectAllEnded();
    });
  }

  for (const driver of ['ioredis', 'ioredis-previous', 'redis', 'redis-previous', 'redis-early']) {
    it(`follows ${driver}`, async () => {
      const isIoredis = driver.startsWith('io');
      const run = await profile(isIoredis ? 'ioredis.cjs' : 'redis.cjs', { args: [driver] });
      run.expect('set', { system: 'redis', text: 'SET' });
      run.expect('get', { text: 'GET' });
      run.expect('error', { text: 'EVAL', errors: 1 });
      run.expectOwnRequests('request', 3);
      assert.ok(run.expect('blocking', { text: 'BLPOP' }).totalMs >= 590);
      assert.ok(run.report.findings.every(({ kind }) => kind !== 'slow-query'));
      run.expect('pipeline', { text: 'PIPELINE GET SET' });
      run.expect('multi', { text: 'MULTI INCR SET' });
      if (!isIoredis) run.expectPoolWait('pool');
      assert.equal(run.report.queries.length, isIoredis ? 7 : 8);
      run.expectAllEnded();
    });
  }

  const SQLITE_DRIVERS = [
    ['better-sqlite3'],
    ['better-sqlite3-next', 24],
    ['node:sqlite', 22],
    ['node:sqlite', 24],
  ];
  for (const [driver, major] of SQLITE_DRIVERS) {
    it(`follows ${driver}${major ? ` on Node ${major}` : ''}`, async () => {
      const run = await profile('sqlite.cjs', { args: [driver], node: major && nodeBinary(major) });
      const text = 'create table t (id integer, name text unique default ?)';
      run.expect('exec', { system: 'sqlite', text });
      const controls = run.on('transaction').map((row) => row.text);
      assert.deepEqual(controls.sort(), driver === 'node:sqlite' ? [] : ['BEGIN', 'COMMIT']);
      run.expect('run', { text: 'insert into t values (?, ?)', calls: 3, rows: 3 });
      run.expect('rows', { text: 'select id from t where name <> ?', rows: 3 });
      run.expect('get', { text: 'select id from t where name = :name', rows: 1 });
      run.expect('error', { errors: 1 });
      run.expect('unprepared', { text: 'select id from t where name = ?', errors: 1 });
      const iterated = run.expect('iterate', { rows: 3, poolWaitMs: 0 });
      assert.ok(iterated.totalMs < 600, 'the pauses between the rows were counted');
      assert.equal(run.above(run.spansOn('rows')[0])[0].name, 'main');
    });
  }

  it('follows the drivers that an ES module imports', async () => {
    const run = await profile('modules.mjs', { alone: false });
    for (const name of ['pg', 'postgres', 'previous', 'mysql2', 'sqlite'])
      run.expect(name, { text: `select ? as ${name}` });
    run.expect('ioredis', { text: 'GET' });
    run.expect('redis', { text: 'EXISTS' });
    assert.equal(run.report.queries.length, 7);
  });

  it('leaves an unhandled error of a query unhandled', async () => {
    const { seen } = await profile('unhandled.cjs');
    assert.deepEqual(Object.keys(seen), ['pg', 'ioredis', 'mysql2', 'redis']);
  });

  it("counts an ORM's query once, on the line that asked", async () => {
    const run = await profile('orms.cjs');
    run.expect('knex', { text: 'select * from "people" where "name" = $1', rows: 1 });
    run.expect('knexTransaction', { text: 'update "people" set "id" = $1', rows: 1 });
    assert.match(run.expect('sequelize', { rows: 1 }).text, /WHERE "Person"."name" = \?;$/);
    assert.match(run.expect('drizzle', { rows: 1 }).text, /where "people"."name" = \$1$/);
    for (const orm of ['knex', 'sequelize', 'drizzle']) run.expectPoolWait(`${orm}Pool`);
    run.expectAllEnded();
  });

  it("counts Prisma's queries once, on the line that asked", async () => {
    const cwd = installProject(path.join(root, 'test', 'projects', 'prisma'));
    // Generating a client runs no engine, but Prisma downloads one unless it is given a file.
    const env = { CHECKPOINT_DISABLE: '1', PRISMA_SCHEMA_ENGINE_BINARY: process.execPath };
    const prisma = path.join('node_modules', 'prisma', 'build', 'index.js');
    const generated = await runNode([prisma, 'generate', '--no-hints'], { cwd, env });
    assert.equal(generated.status, 0, generated.stderr);
    const run = await profile(path.join(cwd, 'main.cjs'), { alone: false });
    run.expect('list', { rows: 8 });
    run.expect('loop', { calls: 8, rows: 8 });
    run.expect('transaction', { rows: 1 });
    const [found] = run.on('loop', run.report.findings);
    assert.match(found.title, /^N\+1: "SELECT … FROM "public"."Person" WHERE/);
  });

  it("counts a query once beside OpenTelemetry's instrumentation", async () => {
    const run = await profile('telemetry.cjs', { node: nodeBinary(24) });
    const scopes = ['ioredis', 'knex', 'pg'].map(
      (name) => `@opentelemetry/instrumentation-${name}`,
    );
    assert.deepEqual(run.seen.scopes, scopes);
    run.expect('pg', { text: 'select $1::text as pg' });
    run.expect('error', { errors: 1 });
    run.expect('ioredis', { text: 'GET' });
    // knex asks for the server's version before its first query.
    const byKnex = run.on('knex').map(({ calls, text }) => `${calls} ${text}`);
    assert.deepEqual(byKnex.sort(), ['1 select $1::text as knex', '1 select version();']);
    const mirrored = run.report.spans.filter(({ origin }) => origin === 'telemetry');
    assert.deepEqual(mirrored.map(({ name }) => name).sort(), ['cassandra', 'job']);
    assert.ok(run.above(run.spansOn('pg')[0]).some(({ name }) => name === 'job'));
    assert.doesNotMatch(readFileSync(run.saved, 'utf8'), /4111111111/);
  });

  it('gives each driver its own waiting, however busy another one is', async () => {
    const { report, seen } = await profile('two-drivers.cjs', { alone: false });
    const waitOf = (name) => report.packages.find((row) => row.name === name).waitMs;
    assert.ok(waitOf('ioredis') >= 950 && waitOf('ioredis') <= seen.redisMs * 1.1 + seen.startMs);
    assert.ok(waitOf('pg') <= seen.pgMs + seen.startMs);
  });

  it('finds N+1s and a slow query, and nothing in paging, batches or polling', async () => {
    const run = await profile('loops.cjs', { alone: false });
    const findings = run.report.findings.filter(({ kind }) => /^(n-plus|pool|slow-q)/.test(kind));
    assert.deepEqual(findings.map(({ kind, line }) => `${kind} ${line}`).sort(), [
      `n-plus-one ${run.line('single')}`,
      `n-plus-one ${run.line('group')}`,
      `slow-query ${run.line('slow')}`,
    ]);
    const [single] = run.on('single', findings);
    const { totalMs } = run.expect('single', { calls: 24 });
    assert.match(single.evidence, /12 times per request, in 2 requests to "GET \/single"/);
    assert.ok(Math.abs(single.ms - (totalMs * 11) / 12) < totalMs * 0.1);
    assert.equal(single.spanIds.length, 24);
    assert.match(run.on('group', findings)[0].title, /a group of 2 queries ran 24 times/);
  });
});
