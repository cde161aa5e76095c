import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { NODE_MAJORS } from '../support/run';
import { only, runPlain, runProfiled, SECRET, tokensOf } from './support/scenario';
import { USAGE } from './support/wire.mjs';

for (const major of NODE_MAJORS) {
  describe(`outgoing requests on Node ${major}`, () => {
    let run;
    before(async () => (run = await runProfiled('requests.mjs', major)));

    it('puts a fetch under its caller, with ids folded and no query', () => {
      const span = only(run.sent('fetched'));
      assert.deepEqual(run.lineage(span), [
        'withFetch',
        'GET 127.0.0.1/fetched/users/:id/keys/:id',
      ]);
      const { host } = run.requests[0].headers;
      assert.deepEqual(
        [span.type, span.attributes],
        ['step', { method: 'GET', host, path: '/fetched/users/42/keys/:id', status: 200 }],
      );
    });

    it('gives a request at the top level its own line', () => {
      const { file, line } = only(run.sent('silent'));
      assert.match(
        readFileSync(file, 'utf8').split('\n')[line - 1],
        /^seen\.timeout = await fetch/,
      );
    });

    it('reads model calls sent with node:http', () => {
      for (const script of ['plain', 'gzip', 'br']) {
        const call = only(run.sent(script));
        assert.deepEqual(
          [run.lineage(call), tokensOf(call)],
          [['withHttp', 'send', 'chat asked-model'], USAGE],
        );
        assert.equal(call.attributes.host, run.requests[0].headers.host);
      }
      const attempts = run.sent('retry').map(({ name, error }) => [name, error?.code]);
      assert.deepEqual(attempts, [
        ['chat asked-model', '429'],
        ['chat asked-model', undefined],
      ]);
    });

    it('sees both ends of node:https', () => {
      const call = only(run.sent('secured'));
      assert.deepEqual([run.parentOf(call).name, tokensOf(call)], ['secured', { inputTokens: 5 }]);
      assert.equal(only(run.named('POST /secured/chat/completions')).attributes.status, 200);
    });

    it('times bytes when they arrive, not when they are read', () => {
      const call = only(run.sent('late'));
      assert.ok(only(run.named('readLate')).durationMs - call.durationMs >= 95);
    });

    it('keeps a request that waits for a socket under its own caller, wait included', () => {
      const [first, queued] = [only(run.sent('first')), only(run.sent('queued'))];
      assert.deepEqual([run.lineage(first)[0], run.lineage(queued)[0]], ['first', 'queued']);
      assert.ok(queued.startMs < first.startMs + first.attributes.ttftMs);
    });

    it("tells the program's hang-up from the server's", () => {
      const outcome = ({ attributes, error }) => [attributes.aborted, error?.code];
      assert.deepEqual(outcome(only(run.sent('stall'))), [true, undefined]);
      assert.deepEqual(outcome(only(run.sent('drop'))), [undefined, 'ECONNRESET']);
      assert.deepEqual(run.sent('refused').map(outcome), [
        [undefined, 'ECONNRESET'],
        [undefined, 'UND_ERR_SOCKET'],
      ]);
      assert.equal(only(run.sent('silent')).error.message, 'Timed out');
    });

    it('ends an upgrade at the handshake', () => {
      const { attributes, error } = only(run.sent('upgraded'));
      assert.deepEqual([attributes.status, attributes.aborted, error], [101, undefined, undefined]);
    });

    it('goes by the wire format, not the path', () => {
      assert.deepEqual(tokensOf(only(run.sent('odd'))), USAGE);
      assert.equal(only(run.sent('other')).type, 'step');
    });

    it('changes nothing that the program or the server sees, and saves no secret', async () => {
      const plain = await runPlain('requests.mjs', major);
      assert.deepEqual(run.printed, JSON.parse(plain.stdout));
      // A request that timed out may not have got as far as the server.
      const sent = ({ requests }) =>
        requests
          .filter(({ path }) => path !== '/silent')
          .map(({ path, headers, body }) => [path, { ...headers, host: '' }, body]);
      assert.deepEqual(sent(run), sent(plain));
      assert.ok(run.stdout.includes(SECRET) && !run.saved.includes(SECRET));
    });
  });

  describe(`served requests on Node ${major}`, () => {
    let run;
    let served;
    before(async () => {
      run = await runProfiled('servers.cjs', major);
      served = run.spans.filter(({ attributes }) => attributes?.route);
    });

    it('names each by its route, and fails a 5xx', () => {
      assert.deepEqual(
        served.map(({ name, attributes, error }) =>
          [name, attributes.status, error?.message].filter(Boolean).join(' '),
        ),
        [
          'GET /plain/:id 200',
          'GET /plain/:id 200',
          'GET /plain/:id 200',
          'GET /down 503 HTTP 503',
          'POST /upload/:id 200',
          'POST /upload/:id 200',
          'GET /piped/:id 200',
          'GET /piped/:id 200',
          'GET /left',
          'GET /shops/:id 200',
          'GET /shops/:id/users/:name 200',
          'GET /shops/:id/users/:name 200',
          'GET /shops/:id/files/*rest 200',
          'GET /nowhere/:id 404',
          'POST /shops/:id/users/:name 500 HTTP 500',
          'POST /library/books/:title 200',
          'POST /library/books/:title 200',
        ],
      );
    });

    it('makes each a root that holds its own handlers, on one connection and with a late body', () => {
      assert.deepEqual(
        served.filter((span) => run.parentOf(span)),
        [],
      );
      const rootOf = (span) => (run.parentOf(span) ? rootOf(run.parentOf(span)) : span);
      const pathsOf = (name) => run.named(name).map((span) => rootOf(span).attributes?.path);
      assert.deepEqual(pathsOf('loadUser'), [
        '/plain/1',
        '/plain/2',
        '/plain/:id',
        '/down',
        '/piped/1',
        '/piped/2',
        '/shops/1/users/ada',
        '/shops/2/users/bob/',
      ]);
      assert.deepEqual(pathsOf('saveBody'), [
        '/upload/1',
        '/upload/2',
        '/shops/1/users/ada',
        '/library/books/emma',
        '/library/books/ulysses',
      ]);
      assert.deepEqual(
        run.named('send').filter((span) => served.includes(rootOf(span))),
        [],
      );
    });

    it('ends a request whose client left', () => {
      assert.equal(only(run.named('GET /left')).attributes.aborted, true);
    });

    it('runs no getter and saves no secret', () => {
      assert.equal(run.printed.getterRuns, 0);
      assert.ok(!run.saved.includes(SECRET));
    });
  });
}
