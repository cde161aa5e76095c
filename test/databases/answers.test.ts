import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { openProfile } from '../../src/io/open';
import { flamelens, makeProject, nodeBinary, profileRun, reportOf, root } from '../support/run';
import { openTab, tableOf, textOf, usePages } from '../viewer/pages';
import { SECRET, withDatabases } from './support';

describe('what a profile says about its queries', () => {
  const profile = withDatabases([]);
  const pages = usePages();
  let few;
  let many;
  before(async () => {
    few = await profile('shop.cjs', { args: ['2'], alone: false });
    many = await profile('shop.cjs', { args: ['25'], alone: false });
  });

  it("splits a route's time into parts that add up", () => {
    const route = many.report.routes.find(({ name }) => name === 'GET /order');
    const { requests, queriesPerRequest, meanMs, databaseMs, requestsMs, cpuMs, otherMs } = route;
    assert.deepEqual([requests, queriesPerRequest], [2, 25]);
    assert.ok(Math.abs(databaseMs * 2 - many.expect('item', { calls: 50 }).totalMs) < 0.01);
    assert.ok(requestsMs >= 95 && requestsMs * 2 <= many.seen.requestMs);
    assert.ok(cpuMs > 0 && cpuMs + otherMs >= 100);
    assert.ok(Math.abs(databaseMs + requestsMs + cpuMs + otherMs - meanMs) < 0.01);
    const slowest = many.report.spans.find(({ id }) => id === route.slowestSpanId);
    assert.ok(slowest.name === 'GET /order' && slowest.durationMs >= meanMs);
  });

  it('names them in the summary', async () => {
    const { stdout } = await flamelens(['report', many.saved]);
    assert.match(stdout, /50 queries · N\+1/);
    assert.match(stdout, /Queries \(52 queries\)/);
    assert.match(stdout, /Time per request\n.*queries.*database.*\n.* 25 .*GET \/order/);
  });

  it('keeps totals and findings exact when spans are thinned out', async () => {
    const run = await profile('flood.cjs', { alone: false });
    run.expect('flood', { calls: 75_000, rows: 75_000 });
    assert.ok(run.spansOn('flood').length < 75_000);
    assert.match(run.on('flood', run.report.findings)[0].evidence, /25,000 times per request/);
  });

  it('fails the gate for a route that makes more queries', async () => {
    const compare = (base, head, ...flags) =>
      flamelens(['compare', base.saved, head.saved, '--fail-over', '1000', ...flags]);
    const worse = await compare(few, many);
    assert.equal(worse.status, 1);
    assert.match(worse.stdout, /Failed[^]*GET \/order +2 → 25 queries per request/);
    assert.doesNotMatch(worse.stdout, /health.*queries/);
    const { queries, regressions } = JSON.parse((await compare(many, few, '--json')).stdout);
    assert.deepEqual(
      queries.map(({ name, queriesPerRequest }) => `${name} ${queriesPerRequest.verdict}`),
      ['GET /health same', 'GET /order faster'],
    );
    assert.ok(regressions.every(({ kind }) => kind !== 'route'));
  });

  it('lists them in the Queries view, with the slowest request of a route', async () => {
    const page = await pages.openReport(await openProfile(many.saved));
    await openTab(page, 'Queries');
    const [first] = await tableOf(page);
    assert.match(first.Query, /^N\+1\s*with recursive/);
    assert.deepEqual([first.Calls, first.Line], ['50', `shop.cjs:${many.line('item')}`]);
    assert.match(await textOf(page, '.waterfall'), /GET \/order.*with recursive.*25×.*\/prices/);
    assert.equal(await page.locator('.waterfall .swatch.database').count(), 25);
    await page.locator('.route-times').getByRole('button', { name: 'GET /health' }).click();
    await page.locator('.waterfall').getByRole('button', { name: 'select ?' }).click();
    await page.getByRole('tab', { name: 'Timeline', selected: true }).waitFor();
  });

  it('exports them under the db conventions, and reads them back', async () => {
    const file = path.join(makeProject(), 'spans.json');
    await flamelens(['export', many.saved, '--to', 'otlp', '-o', file]);
    const { resourceSpans } = JSON.parse(readFileSync(file, 'utf8'));
    const spans = resourceSpans.flatMap(({ scopeSpans }) => scopeSpans[0].spans);
    const { kind, attributes } = spans.find(({ name }) => name === 'select ?');
    const valueOf = (name) => attributes.find(({ key }) => key === name).value.stringValue;
    assert.deepEqual(
      [kind, ...['db.system.name', 'db.query.text', 'db.operation.name'].map(valueOf)],
      [3, 'sqlite', 'select ?', 'select'],
    );
    const outline = ({ queries }) =>
      queries.map((row) => [row.text, row.calls, row.file, row.line]);
    assert.deepEqual(outline(await reportOf(file)), outline(many.report));
  });

  it("reads another tool's queries once each, without their values", async () => {
    const span = (id, parent, startMs, attributes, more = {}) => ({
      traceId: 'a'.repeat(32),
      spanId: String(id).padStart(16, '0'),
      parentSpanId: parent && String(parent).padStart(16, '0'),
      name: attributes['db.statement'] ?? 'GET /users',
      startTimeUnixNano: String((1000 + startMs) * 1e6),
      endTimeUnixNano: String((1000 + startMs + (parent ? 10 : 200)) * 1e6),
      attributes: Object.entries(attributes).map(([key, stringValue]) => ({
        key,
        value: { stringValue },
      })),
      ...more,
    });
    const redis = { 'db.system': 'redis', 'db.statement': `get ${SECRET}` };
    const spans = [
      span(1, undefined, 0, { 'http.request.method': 'GET' }, { kind: 2 }),
      span(2, 1, 100, redis, { status: { code: 2, message: SECRET } }),
    ];
    for (let turn = 0; turn < 8; turn++) {
      const text = `select * from users where name = '${SECRET}${turn}'`;
      const byDriver = { 'db.system.name': 'postgresql', 'db.query.parameter.0': SECRET };
      spans.push(
        span(10 + turn, 1, turn * 10, { 'db.system': 'pg', 'db.statement': text }),
        span(20 + turn, 10 + turn, turn * 10, { ...byDriver, 'db.query.text': text }),
      );
    }
    const request = JSON.stringify({ resourceSpans: [{ scopeSpans: [{ spans }] }] });
    const report = await reportOf(path.join(makeProject({ 'in.json': request }), 'in.json'));
    assert.deepEqual(
      report.queries.map(({ system, text, calls, errors }) => [system, text, calls, errors]),
      [
        ['postgresql', 'select * from users where name = ?', 8, 0],
        ['redis', 'GET', 1, 1],
      ],
    );
    assert.equal(report.routes[0].queriesPerRequest, 9);
    assert.equal(report.findings[0].kind, 'n-plus-one');
    assert.doesNotMatch(JSON.stringify(report), /planted7/i);
  });

  it('finds the N+1 of the example', async () => {
    const cwd = path.join(root, 'examples', 'n-plus-one');
    const { stdout, report } = await profileRun(['main.mjs'], { cwd, node: nodeBinary(24) });
    assert.match(stdout, /75 orders; both ways agree: true/);
    const found = report.findings.filter(({ kind }) => kind === 'n-plus-one');
    assert.equal(found.length, 1);
    const source = readFileSync(found[0].file, 'utf8').split('\n');
    assert.match(source[found[0].line - 1], /totalOf\.get/);
  });
});
