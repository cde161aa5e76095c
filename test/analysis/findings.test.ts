import assert from 'node:assert/strict';
import path from 'node:path';
import { findings } from '../../src/analysis/findings/index';
import { profileFrom } from '../support/profiles';
import { flamelens, NODE_MAJORS, nodeBinary, profileRun } from '../support/run';
import { sumOf } from './random-profiles';
import { DELAY_MS, startServer } from './server';

const found = (text) => findings(profileFrom(text)).map(({ kind, ms }) => [kind, ms]);
const get = (range, rest = '') => ` span "GET api/items/:id" ${range} step http-client ${rest}`;
const chat = (range, rest = '') => ` span "chat m" ${range} llm-call http-client ${rest}`;
const within = (...lines) => ['span main 0..1000', ...lines].join('\n');

describe('findings', () => {
  describe('of calls awaited one after another', () => {
    it('say the most that could be saved: all but the slowest', () => {
      const [{ title, evidence, ms, spans }] = findings(
        profileFrom(within(get('0..100'), get('100..400'), get('400..550'))),
      );
      assert.deepEqual(
        [title, ms, spans],
        ['3 requests awaited one after another in "main"', 250, [1, 2, 3]],
      );
      assert.match(evidence, /550 ms.*slowest 300 ms.*up to 250 ms/);
    });

    it('point at the caller of a function that makes the call', () => {
      const turns = ['0..100', '100..200', '200..300'].map(
        (range) => ` span ask ${range}\n ${chat(range)}`,
      );
      const [{ title, file, line }] = findings(profileFrom(within(...turns)));
      assert.deepEqual(
        [title, file, line],
        ['3 calls of "ask" awaited one after another in "main"', '/app/main.js', 10],
      );
    });

    const innocent = {
      'two calls': [get('0..100'), get('100..200')],
      'concurrent calls': [get('0..100'), get('1..101'), get('2..102')],
      'a pool of workers': [
        get('0..100'),
        get('0..110'),
        get('100..200'),
        get('110..210'),
        get('200..300'),
        get('210..310'),
      ],
      polling: [get('0..30'), get('300..330'), get('600..630')],
      "an agent's turns": [
        chat('0..100'),
        ' span tool 100..110 tool-execution',
        chat('110..200'),
        ' span tool 200..210 tool-execution',
        chat('210..300'),
      ],
      'calls too quick to matter': [get('0..2'), get('2..4'), get('4..6')],
    };
    for (const [name, lines] of Object.entries(innocent))
      it(`are not made of ${name}`, () => assert.deepEqual(found(within(...lines)), []));
  });

  describe('of retries', () => {
    it('count the failed attempts and the back-off, and are no loop', () => {
      const all = findings(
        profileFrom(
          within(
            chat('0..50', '{"status":429}'),
            chat('150..200', '{"status":503}'),
            chat('400..600'),
          ),
        ),
      );
      assert.deepEqual(
        all.map(({ title, evidence }) => [title, evidence]),
        [
          [
            '400 ms lost to retries of "chat m"',
            '2 failed attempts (HTTP 429, HTTP 503) took 100 ms, and the back-off 300 ms.',
          ],
        ],
      );
    });

    it('are not made of a refusal that stands, a failure left alone, or a request for something else', () => {
      assert.deepEqual(found(within(get('0..50', '{"status":404}'), get('100..150'))), []);
      assert.deepEqual(found(within(get('0..50'), get('100..150', '{"status":500}'))), []);
      assert.deepEqual(
        found(
          within(
            get('0..50', '{"status":500,"path":"/items/1"}'),
            get('100..150', '{"path":"/items/2"}'),
          ),
        ),
        [],
      );
    });

    it('are not made of a caller that moved on, though they are where others run alongside', () => {
      const attempts = [get('0..50', '{"status":500}'), get('200..250')];
      assert.deepEqual(found(within(...attempts, chat('60..100'))), []);
      assert.deepEqual(found(within(...attempts, chat('1..55'), chat('60..100'))), [
        ['retries', 200],
      ]);
    });

    it('are told from polling by a longer pause than usual', () => {
      const polls = [
        get('0..10'),
        get('50..60'),
        get('100..110'),
        get('150..160', '{"status":503}'),
      ];
      assert.deepEqual(
        [found(within(...polls, get('200..210'))), found(within(...polls, get('400..410')))],
        [[], [['retries', 250]]],
      );
    });
  });

  describe('of a blocked event loop', () => {
    const STREAM = within(chat('0..500'), '  span streaming 100..500 streaming http-client');

    it('name the own function, for the part of its work that fell in the stream', () => {
      const [{ title, ms }] = findings(
        profileFrom(`(idle) 400\nmain;render;lex@node_modules/md/a.js 1x300\n${STREAM}`),
      );
      assert.deepEqual(
        [title, ms],
        ['"render" blocked the event loop for 100 ms during a stream', 100],
      );
    });

    it('are not made of work outside a stream, short tasks, one long sample or another thread', () => {
      assert.deepEqual(found(`render 1x100\n(idle) 400\nrender 1x100\n${STREAM}`), []);
      assert.deepEqual(found(`${'render 1x20\n(idle) 1\n'.repeat(20)}${STREAM}`), []);
      assert.deepEqual(found(`(idle) 150\nrender 200\n${STREAM}`), []);
      assert.deepEqual(found(`(idle) 500\n${STREAM}\nthread worker\nrender 1x500`), []);
    });
  });

  for (const major of NODE_MAJORS) {
    describe(`in real runs on Node ${major}`, () => {
      const cwd = path.join(__dirname, 'programs');

      async function run(program) {
        const server = await startServer();
        const { status, stderr, report, file } = await profileRun([program, server.url], {
          cwd,
          node: nodeBinary(major),
        }).finally(server.close);
        assert.equal(status, 0, stderr);
        assert.ok(Math.abs(sumOf(report.criticalPath, 'ms') - report.durationMs) < 1e-6);
        const places = report.findings
          .map(({ kind, file: source, line }) => `${kind} ${path.basename(source)}:${line}`)
          .sort();
        return { ...report, places, file };
      }

      it('show both loops, also in the summary', async () => {
        const { places, findings: all, file } = await run('serial.mjs');
        assert.deepEqual(places, ['serial-calls serial.mjs:12', 'serial-calls serial.mjs:5']);
        for (const { ms, spanIds } of all)
          assert.ok(spanIds.length === 4 && ms >= 3 * (DELAY_MS - 2));
        assert.match(
          (await flamelens(['report', file])).stdout,
          /awaited one after another in "loadAll"[^!]+could\s+save\s+up\s+to[^!]+serial\.mjs:12/,
        );
      });

      it('show retries made by the program', async () => {
        const {
          findings: [retries, ...others],
        } = await run('retries.mjs');
        assert.deepEqual([retries.kind, retries.spanIds.length, others], ['retries', 2, []]);
        assert.ok(retries.ms >= 2 * (DELAY_MS + 100 - 4));
      });

      it('show the function that blocked a stream', async () => {
        assert.deepEqual((await run('blocked.mjs')).places, ['blocked-stream blocked.mjs:6']);
      });

      it('are absent from a clean run', async () => {
        const { places, metrics } = await run('clean.mjs');
        assert.deepEqual([places, metrics.llmCallCount, metrics.totalInputTokens], [[], 5, 150]);
      });
    });
  }
});
