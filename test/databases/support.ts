import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { installDrivers } from '../../scripts/database-programs.mjs';
import { startDatabase } from '../../scripts/database-servers.mjs';
import { profileRun, runNode } from '../support/run';

/** Planted in literals, parameters, comments, keys, documents, passwords and error messages. */
export const SECRET = 'Zq81-planted7-Secret93';

/** Starts the servers before the suite that calls this, and gives the ways to run its programs. */
export function withDatabases(names) {
  const servers = {};
  let cwd;
  before(async () => {
    cwd = installDrivers();
    await Promise.all(names.map(async (name) => (servers[name] = await startDatabase(name))));
  });
  after(() => Promise.all(Object.values<any>(servers).map((server) => server.stop())));

  function optionsFor(node) {
    const ports = Object.entries<any>(servers).map(([name, { port }]) => [name, port]);
    const DATABASE_PORTS = JSON.stringify(Object.fromEntries(ports));
    return { cwd, node, env: { DATABASE_PORTS, SECRET } };
  }

  /** Also checks that the program saw what it sees alone, and that no value was saved. */
  return async function profile(program, { args = [], node, alone = true }: any = {}) {
    const file = path.resolve(cwd, 'programs', program);
    // The program's project is its root, so that its files are own code.
    const options = {
      ...optionsFor(node),
      ...(path.isAbsolute(program) && { cwd: path.dirname(file) }),
    };
    const plain = alone && (await runNode([file, ...args], options));
    const run = await profileRun([file, ...args], options);
    assert.equal(run.status, 0, run.stderr);
    if (plain) assert.equal(run.stdout, plain.stdout);
    assert.doesNotMatch(readFileSync(run.file, 'utf8'), /Zq81|planted7|Secret93/i);
    assert.doesNotMatch(run.report.notices.join(), /could not be followed|version/);
    return new QueryRun(run, file);
  };
}

class QueryRun {
  readonly report;
  readonly seen;
  readonly saved;
  private readonly source;

  constructor(
    run,
    private readonly file,
  ) {
    this.report = run.report;
    this.saved = run.file;
    this.seen = JSON.parse(run.stdout);
    this.source = readFileSync(file, 'utf8').split('\n');
  }

  line(mark) {
    const line = this.source.findIndex((text) => text.endsWith(`// @${mark}`)) + 1;
    assert.ok(line > 0, `no line is marked ${mark}`);
    return line;
  }

  on(mark, list = this.report.queries) {
    return list.filter(({ file, line }) => file === this.file && line === this.line(mark));
  }

  /** The line has one row, with one call and no error unless `expected` says otherwise. */
  expect(mark, expected) {
    const rows = this.on(mark);
    const all = this.report.queries.map(({ line, text }) => `${line}: ${text}`).join('\n');
    assert.equal(rows.length, 1, `rows on line ${this.line(mark)} (${mark}), among:\n${all}`);
    assert.deepEqual(rows[0], { ...rows[0], calls: 1, errors: 0, ...expected });
    return rows[0];
  }

  spansOn(mark, origin = 'database') {
    return this.on(mark, this.report.spans).filter((span) => span.origin === origin);
  }

  /** The spans above one, nearest first. */
  above(span) {
    const parent = this.report.spans.find(({ id }) => id === span.parentId);
    return parent ? [parent, ...this.above(parent)] : [];
  }

  /** Each of the line's queries lies in a request of its own. */
  expectOwnRequests(mark, count) {
    const requestOf = (span) => this.above(span).find(({ origin }) => origin === 'http-server');
    const requests = this.spansOn(mark).map(requestOf);
    assert.equal(requests.length, count);
    assert.equal(new Set(requests.filter(Boolean)).size, count);
  }

  /** Four requests at once each ran a statement of 100 ms on the only connection. */
  expectPoolWait(mark) {
    const row = this.expect(mark, { calls: 4 });
    this.expectOwnRequests(mark, 4);
    const spans = this.spansOn(mark).sort((a, b) => a.startMs - b.startMs);
    for (const [index, { startMs, durationMs }] of spans.slice(0, -1).entries())
      assert.ok(startMs + durationMs <= spans[index + 1].startMs + 0.01, 'statements overlap');
    assert.ok(row.totalMs >= 300, `the statements took ${row.totalMs} ms`);
    assert.ok(row.poolWaitMs >= 100, `the wait was ${row.poolWaitMs} ms`);
    const findings = this.on(mark, this.report.findings);
    assert.ok(findings.some(({ kind }) => kind === 'pool-wait'));
    assert.ok(findings.every(({ kind }) => kind !== 'n-plus-one'));
  }

  expectAllEnded() {
    const isOurs = ({ origin }) => origin === 'database' || origin === 'pool';
    const open = this.report.spans.filter((span) => isOurs(span) && span.unfinished);
    assert.deepEqual(open, []);
  }
}
