import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import path from 'node:path';
import {
  CLI,
  installProject,
  newProfilePath,
  NODE_MAJORS,
  nodeBinary,
  profileRun,
  reportOf,
  root,
  runNode,
  startNode,
} from '../support/run';

const project = () => installProject(path.join(root, 'test', 'projects', 'servers'));

const callsByRoute = ({ timings }) =>
  Object.fromEntries(
    timings.filter(({ kind }) => kind === 'route').map(({ name, calls }) => [name, calls]),
  );

describe('routes', () => {
  after(() => rmSync(path.join(project(), 'next-app', '.next'), { recursive: true, force: true }));

  for (const major of [20, 24]) {
    it(`have their declared names under Koa, Hono and NestJS on Node ${major}`, async () => {
      const options = { cwd: project(), node: nodeBinary(major) };
      const { stdout, stderr, report } = await profileRun(['programs/routers.mjs'], options);
      assert.equal(stderr, '');
      const expected = {};
      for (const [server, statuses] of Object.entries(JSON.parse(stdout))) {
        assert.deepEqual(statuses, [200, 200, 200, 500, 401, 404], server);
        expected[`GET /${server}/users/:name`] = 3;
        expected[`GET /${server}/users/:name/broken`] = 1;
        expected[`GET /${server}/users/:name/secret`] = 1;
        // Under Express, NestJS declares a route of its own for what it does not find.
        const unmatched = server === 'nest-express' ? '*path' : 'users/red/no/such';
        expected[`GET /${server}/${unmatched}`] = 1;
      }
      assert.deepEqual(callsByRoute(report), expected);
      assert.deepEqual(report.notices, []);
    });
  }

  it('have their declared names under next start', async function () {
    this.timeout(300_000);
    const next = path.join(project(), 'node_modules', 'next', 'dist', 'bin', 'next');
    const cwd = path.join(project(), 'next-app');
    const env = { NEXT_TELEMETRY_DISABLED: '1', NEXT_IGNORE_INCORRECT_LOCKFILE: '1' };
    const options = { cwd, node: nodeBinary(24), env };
    const build = await runNode([next, 'build'], options);
    assert.equal(build.status, 0, build.stdout + build.stderr);

    const file = newProfilePath();
    const start = [next, 'start', '--hostname', '127.0.0.1', '--port', '0'];
    const server = startNode([CLI, 'run', '-q', '-o', file, '--', options.node, ...start], options);
    try {
      const [origin] = /http:\/\/127\.0\.0\.1:\d+/.exec(await server.printed('Ready'))!;
      for (const name of ['red', 'green']) {
        for (const folder of ['users', 'api/orders', 'posts']) {
          const response = await fetch(`${origin}/${folder}/${name}`);
          assert.match(await response.text(), new RegExp(name));
        }
      }
    } finally {
      server.child.kill('SIGTERM');
      await server.done;
    }
    assert.deepEqual(callsByRoute(await reportOf(file)), {
      'GET /users/[name]': 2,
      'GET /api/orders/[order]': 2,
      'GET /posts/[slug]': 2,
    });
  });
});

for (const major of NODE_MAJORS) {
  describe(`HTTP/2 on Node ${major}`, () => {
    let run;
    let plain;
    before(async () => {
      const options = { cwd: project(), node: nodeBinary(major) };
      run = await profileRun(['programs/http2.mjs'], options);
      plain = await runNode(['programs/http2.mjs'], options);
      assert.equal(run.status, 0, run.stderr);
    });
    const parentOf = (span) => run.report.spans.find(({ id }) => id === span.parentId);
    const rootOf = (span) => (parentOf(span) ? rootOf(parentOf(span)) : span);
    const from = (origin) => run.report.spans.filter((span) => span.origin === origin);
    const outcomeOf = ({ name, attributes, error }) =>
      [name, attributes.status, attributes.aborted && 'aborted', error?.code ?? error?.message]
        .filter(Boolean)
        .join(' ');

    it('behaves as without the profiler', () => {
      assert.deepEqual([run.stdout, run.stderr], [plain.stdout, plain.stderr]);
      assert.deepEqual(run.report.notices, []);
      assert.doesNotMatch(JSON.stringify(run.report), /secret/);
    });

    it('records how each sent request ended, under whoever sent it', () => {
      assert.deepEqual(
        from('http-client').map((span) => `${parentOf(span).name}: ${outcomeOf(span)}`),
        [
          'send: POST 127.0.0.1/orders/:id 200',
          'send: GET 127.0.0.1/broken 503 503',
          'send: GET 127.0.0.1/reset Stream reset',
          'send: GET 127.0.0.1/endless 200 aborted',
          'send: GET 127.0.0.1/refused ECONNREFUSED',
          'send: GET 127.0.0.1/users/red 200',
          'askFirst: POST 127.0.0.1/shop.v1alpha1.Stock/Find 200',
          'askSecond: POST 127.0.0.1/shop.v1alpha1.Stock/Find 200 NOT_FOUND',
          'askThird: POST 127.0.0.1/shop.v1alpha1.Stock/Find 200 INTERNAL',
        ],
      );
    });

    it('records how each served request ended', () => {
      assert.deepEqual(from('http-server').map(outcomeOf), [
        'POST /orders/:id 200',
        'GET /broken 503 503',
        'GET /reset aborted',
        'GET /endless 200 aborted',
        'GET /users/:name 200',
        'POST /shop.v1alpha1.Stock/Find 200',
        'POST /shop.v1alpha1.Stock/Find 200',
        'POST /shop.v1alpha1.Stock/Find 200 INTERNAL',
      ]);
    });

    it('puts a handler under its own request, also when the body came later', () => {
      const roots = (wanted) => run.report.spans.filter(({ name }) => name === wanted).map(rootOf);
      assert.deepEqual(roots('store'), from('http-server').slice(0, 1));
      assert.deepEqual(roots('find'), from('http-server').slice(-3));
    });
  });
}
