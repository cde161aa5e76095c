import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { gunzipSync } from 'node:zlib';
import { openProfile } from '../../src/io/open';
import { sendSamples, sendSpans } from '../../src/io/send';
import { ProfileBuilder } from '../../src/profile/builder';
import { manySpans } from '../support/large-profiles';
import { flamelens, newProfilePath } from '../support/run';
import { readOtlpSpans } from './otlp-reader';
import { busyStacksOf, opened, VERSION_1 } from './support';

describe('sending', () => {
  /** Each request takes the next of `replies`: a status, headers and a body, or `drop`. After them it is accepted. */
  let replies: any[];
  let requests: any[];
  let endpoint: string;
  const receiver = createServer(async (request, response) => {
    const { method, url, headers } = request;
    requests.push({
      method,
      url,
      headers,
      body: Buffer.concat(await request.toArray()),
      at: performance.now(),
    });
    const reply = replies.shift() ?? [200];
    if (reply === 'drop') request.socket.destroy();
    else if (typeof reply[2] === 'string') response.writeHead(reply[0], reply[1]).end(reply[2]);
    else response.writeHead(reply[0], reply[1]).end(JSON.stringify(reply[2] ?? {}));
  });
  before(async () => {
    await once(receiver.listen(0, '127.0.0.1'), 'listening');
    endpoint = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}`;
  });
  beforeEach(() => void ([replies, requests] = [[], []]));
  after(() => receiver.close().closeAllConnections());

  const send = async (profile?, rest = {}) =>
    sendSpans(profile ?? (await openProfile(VERSION_1)), {
      endpoint,
      headers: [],
      service: 'shop',
      ...rest,
    });
  const busy = (status) => [status, { 'retry-after': '0' }];

  it('posts spans as OTLP/HTTP, with headers from flags and from the environment', async () => {
    const { status, stdout, stderr } = await flamelens(
      [
        'export',
        VERSION_1,
        '--to',
        'otlp',
        '--endpoint',
        endpoint,
        '--service',
        'shop',
        '-H',
        'X-Team: a=b',
        '-H',
        'x-key=flag',
      ],
      { env: { OTEL_EXPORTER_OTLP_HEADERS: 'authorization=Bearer%20token,x-key=environment' } },
    );
    assert.deepEqual([status, stdout, stderr], [0, '', `Sent 9 spans to ${endpoint}/v1/traces.\n`]);
    const [{ method, url, headers, body }] = requests;
    assert.deepEqual([requests.length, method, url], [1, 'POST', '/v1/traces']);
    assert.deepEqual(
      ['content-type', 'authorization', 'x-team', 'x-key'].map((name) => headers[name]),
      ['application/json', 'Bearer token', 'a=b', 'flag'],
    );
    assert.deepEqual(
      readOtlpSpans(body.toString()).map(({ resource }) => resource['service.name']),
      Array(9).fill('shop'),
    );
  });

  it('sends each span once, in batches that keep the links between them', async () => {
    await send(manySpans(1200), { endpoint: `${endpoint}/otlp/v1/traces/` });
    const batches = requests.map(({ body }) => readOtlpSpans(body.toString()));
    assert.deepEqual(
      [batches.map(({ length }) => length), requests[0].url],
      [[512, 512, 176], '/otlp/v1/traces'],
    );
    const ids = new Set(batches.flat().map(({ traceId, spanId }) => traceId + spanId));
    assert.equal(ids.size, 1200);
    assert.equal(
      batches.flat().filter(({ traceId, parentSpanId }) => ids.has(traceId + parentSpanId)).length,
      960,
    );
  });

  it('sends the same batch again after 429, 502, 503 and 504', async () => {
    replies = [429, 502, 503, 504].map(busy);
    await send();
    assert.deepEqual(
      [requests.length, new Set(requests.map(({ body }) => body.toString())).size],
      [5, 1],
    );
  });

  it('backs off after a dropped connection, and waits as long as Retry-After says', async () => {
    replies = ['drop', [503, { 'retry-after': '1' }]];
    await send();
    assert.equal(requests.length, 3);
    assert.ok(requests[1].at - requests[0].at > 300 && requests[2].at - requests[1].at > 990);
  });

  it('gives up, and says how far it got', async () => {
    replies = [[200], ...Array(9).fill(busy(503))];
    await assert.rejects(
      send(manySpans(600)),
      /answered 503.*after 5 attempts\. 512 of 600 spans had been accepted/,
    );
    assert.equal(requests.length, 6);
  });

  for (const [what, reply, cause] of [
    ['400', [400, {}, { message: 'bad span' }], /answered 400 \(bad span\)/],
    ['500', [500], /answered 500/],
    ['a web page', [200, {}, '<!doctype html><p>Hello'], /200 with a web page.*0 of 9 spans/],
    ['an empty web page', [200, { 'content-type': 'text/html' }, ''], /200 with a web page/],
    ['plain text', [200, {}, 'Hello'], /200 with the text "Hello"/],
    ['a redirect', [307, { location: '/elsewhere' }], /answered 307 \(\/elsewhere\)/],
    ['a wait of an hour', [429, { 'retry-after': '3600' }], /a wait of 3600 s/],
    [
      'the rejection of every span',
      [200, {}, { partialSuccess: { rejectedSpans: 9, errorMessage: 'too old' } }],
      /rejected all 9 spans.*too old/,
    ],
  ] as const) {
    it(`stops at ${what}`, async () => {
      replies = [reply];
      await assert.rejects(send(), cause);
      assert.equal(requests.length, 1);
    });
  }

  it('reports a partial success, and does not send it again', async () => {
    replies = [[200, {}, { partialSuccess: { rejectedSpans: '2', errorMessage: 'too old' } }]];
    assert.deepEqual(await send(), [
      `Sent 9 spans to ${endpoint}/v1/traces, which rejected 2.`,
      'The collector said: too old',
    ]);
    assert.equal(requests.length, 1);
  });

  it("sends a URL's password as basic authentication, and never prints it", async () => {
    replies = [[401]];
    const { status, stderr } = await flamelens([
      'export',
      VERSION_1,
      '--to',
      'otlp',
      '--endpoint',
      `${endpoint.replace('//', '//team:p%40ss-secret@')}?key=secret`,
    ]);
    assert.deepEqual(
      [status, requests[0].headers.authorization],
      [2, `Basic ${btoa('team:p@ss-secret')}`],
    );
    assert.match(stderr, /^flamelens: Cannot send to .* answered 401.*\n$/);
    assert.doesNotMatch(stderr, /secret/);
  });

  it("posts pprof to Pyroscope's ingest", async () => {
    const env = { OTEL_EXPORTER_OTLP_HEADERS: 'authorization=for-the-collector' };
    const { status } = await flamelens(
      [
        'export',
        VERSION_1,
        '--to',
        'pprof',
        '--endpoint',
        endpoint,
        '--service',
        'my shop{env=ci}',
      ],
      { env },
    );
    const { pathname, searchParams } = new URL(requests[0].url, endpoint);
    assert.deepEqual(
      [status, pathname, requests[0].headers.authorization],
      [0, '/ingest', undefined],
    );
    assert.deepEqual(Object.fromEntries(searchParams), {
      name: 'my_shop{env=ci}',
      from: '1700000000',
      until: '1700000001',
      format: 'pprof',
    });
    assert.deepEqual(
      busyStacksOf(await opened(requests[0].body)),
      busyStacksOf(await openProfile(VERSION_1)),
    );
  });

  it('takes an empty reply for a success, and doubts the JSON of some other service', async () => {
    replies = [
      [202, {}, ''],
      [200, {}, { hello: 'world' }],
    ];
    assert.equal((await send()).length, 1);
    assert.match((await send())[1], /not what a collector sends/);
  });

  /** One sample in each of `count` functions, under `depth` callers. */
  function manyStacks(count, nameLength, depth = 0) {
    const builder = new ProfileBuilder({ name: 'wide', format: 'flamelens' });
    const thread = builder.thread('main');
    let caller = -1;
    for (let level = 0; level < depth; level++)
      caller = builder.stack(caller, builder.frame({ name: 'down' }));
    for (let index = 0; index < count; index++) {
      const frame = builder.frame({ name: `f${index}`.padEnd(nameLength, 'x') });
      builder.sample(thread, builder.stack(caller, frame), index, 1);
    }
    return builder.build();
  }
  const toPyroscope = (profile) => sendSamples(profile, { endpoint, headers: [], service: 'shop' });

  for (const [limit, count, nameLength] of [
    ['samples', 16_001, 1],
    ['bytes', 500, 5000],
  ] as const) {
    it(`keeps within Pyroscope's limit of ${limit}, and loses nothing`, async () => {
      const profile = manyStacks(count, nameLength);
      assert.match((await toPyroscope(profile)).join(), /in 2 parts\.$/);
      const parts = await Promise.all(requests.map(({ body }) => opened(body)));
      assert.ok(parts.every(({ threads }) => threads[0].samples.length <= 16_000));
      assert.ok(requests.every(({ body }) => gunzipSync(body).length <= 2 ** 21));
      assert.notEqual(parts[0].meta.startedAt, parts[1].meta.startedAt);
      assert.deepEqual(Object.assign({}, ...parts.map(busyStacksOf)), busyStacksOf(profile));
    });
  }

  it("names the limits of Pyroscope's that a profile has passed", async () => {
    assert.match((await toPyroscope(manyStacks(1, 1, 1000)))[1], /deeper than 1,000 frames/);
    replies = [[400]];
    await assert.rejects(toPyroscope(await openProfile(VERSION_1)), /400.*over an hour ago/);
    replies = [[200, {}, '<html>']];
    await assert.rejects(toPyroscope(manyStacks(1, 1)), /200 with a web page/);
  });

  it("sends nothing without --endpoint, even where OpenTelemetry's variable names one", async () => {
    const { status } = await flamelens(
      ['export', VERSION_1, '--to', 'otlp', '-o', newProfilePath()],
      { env: { OTEL_EXPORTER_OTLP_ENDPOINT: endpoint } },
    );
    assert.deepEqual([status, requests], [0, []]);
  });

  it('refuses an endpoint without a scheme, and a header that HTTP does not allow', async () => {
    await assert.rejects(
      send(undefined, { endpoint: endpoint.slice('http://'.length) }),
      /must be a URL that starts with http/,
    );
    await assert.rejects(
      send(undefined, { headers: [['x-key', 'a\nb']] }),
      /header x-key holds a character/,
    );
    assert.deepEqual(requests, []);
  });
});
