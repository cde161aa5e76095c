import assert from 'node:assert/strict';
import { stripVTControlCharacters } from 'node:util';
import fc from 'fast-check';
import { buildReport } from '../../src/analysis/report';
import { summaryText } from '../../src/analysis/text/summary';
import {
  formatBytes,
  formatCount,
  formatLocation,
  formatMs,
  formatPercent,
} from '../../src/analysis/text/format';
import { profileFrom } from '../support/profiles';
import { profileText } from './random-profiles';

const CHAIN = `
  answer;rank;sort@node_modules/lodash/sort.js:3 1x100
  (idle) 900
  calls answer 1000
  span answer 0..1000
    span "chat demo" 100..200 llm-call http-client at=answer {"model":"demo","status":429}
    span "chat demo" 400..1000 llm-call http-client at=answer {"model":"demo","ttftMs":200,"tps":50,"inputTokens":1200,"outputTokens":20}
      span streaming 600..1000 streaming http-client`;

describe('the terminal summary', () => {
  it('gives the findings, and then the tables behind them', () => {
    assert.equal(
      summaryText(profileFrom(CHAIN)),
      `\
test  1 s · CPU 100 ms · waiting 900 ms (90%)

Findings
  ! 300 ms lost to retries of "chat demo"
    1 failed attempt (HTTP 429) took 100 ms, and the back-off 200 ms. The server is limiting the
    rate: send fewer requests at once, or raise the limit.
    main.js:10

Critical path
  400 ms  40%  ████  chat demo (streaming)
  300 ms  30%  ███   answer                 33% CPU  main.js:10
  300 ms  30%  ███   chat demo ×2                    main.js:10

Models
        calls  failed    time  first token  tokens in  out  tokens/s
  demo      2       1  700 ms       200 ms      1,200   20        50

Phases
  200 ms  20%  ██    Waiting for the first token
  400 ms  40%  ████  Streaming
  300 ms  30%  ███   Failed attempts and back-off
  100 ms  10%  █     Gaps between steps            100 ms CPU, 0 ms waiting

Functions
          calls  total  p50  p95
  answer      1    1 s  1 s  1 s  main.js:10

CPU by function
    self                     total
  100 ms  100%  ██████████  100 ms  sort  lodash/sort.js:3

Packages
             CPU
  lodash  100 ms  100%
`,
    );
  });

  it('has only the sections that the profile has figures for, in its unit', () => {
    const text = summaryText(
      profileFrom('main;work 30', { format: 'collapsed', sampleUnit: 'samples' }),
    );
    assert.deepEqual(text.match(/^\S.*/gm), ['test  30 samples', 'CPU by function']);
    assert.doesNotMatch(text, /\bms\b/);
  });

  it('says how a run ended, and what a reader must know', () => {
    const text = summaryText(
      profileFrom('work 5', {
        partial: true,
        signal: 'SIGKILL',
        notices: ['1', '2', '3', '4', '5', '6', '7'],
      }),
    );
    assert.match(text, /Ended by SIGKILL\. This profile is partial[^]*- 5\n {2}- 2 more/);
  });

  it('is the same with colour', () => {
    const [plain, coloured] = [false, true].map((color) =>
      summaryText(profileFrom(CHAIN), { color }),
    );
    assert.notEqual(coloured, plain);
    assert.equal(stripVTControlCharacters(coloured), plain);
  });

  it("keeps a program's text from driving the terminal", () => {
    const hostile = 'a\u001b[2J\u0007\u202eb';
    const text = summaryText(
      profileFrom(CHAIN.replaceAll('answer', hostile).replaceAll('chat demo', hostile), {
        name: hostile,
        notices: [hostile],
      }),
    );
    assert.doesNotMatch(text.replaceAll('\n', ''), /[\p{Cc}\u202e]/u);
  });

  it('fits the width and holds only finite figures, as the report does, for any profile', () => {
    fc.assert(
      fc.property(
        fc.oneof(profileText, fc.constant(CHAIN.replaceAll('answer', 'long'.repeat(40)))),
        fc.integer({ min: 60, max: 120 }),
        (text, width) => {
          const profile = profileFrom(text);
          for (const line of summaryText(profile, { width }).split('\n'))
            assert.ok(line.length <= width && !/NaN|Infinity|undefined/.test(line), line);
          assert.doesNotMatch(JSON.stringify(buildReport(profile)), /null/);
        },
      ),
      { seed: 1, numRuns: 200 },
    );
  });
});

describe('figures as text', () => {
  it('change unit where rounding reaches the next', () => {
    assert.deepEqual([0, 0.00031, 0.0125, 0.9996, 840, 999.6, 59_960, 4_320_000].map(formatMs), [
      '0 ms',
      '310 ns',
      '12.5 µs',
      '1 ms',
      '840 ms',
      '1 s',
      '1 min 0 s',
      '1 h 12 min',
    ]);
    assert.deepEqual(
      [formatCount(1, 'call'), formatCount(1204, 'call'), formatCount(3.4e6), formatBytes(999_600)],
      ['1 call', '1,204 calls', '3.4M', '1 MB'],
    );
    assert.deepEqual([0, 0.0001, 0.025, 0.384].map(formatPercent), ['0%', '<0.1%', '2.5%', '38%']);
  });

  it("give a path from the root, or from the package's name", () => {
    const files = [
      '/app/src/a.ts',
      '/application/a.ts',
      '/app/node_modules/.pnpm/x@1/node_modules/x/b.js',
    ];
    assert.deepEqual(
      files.map((file) => formatLocation({ file, line: 2 }, '/app')),
      ['src/a.ts:2', '/application/a.ts:2', 'x/b.js:2'],
    );
    assert.equal(formatLocation({ file: 'C:\\app\\a.ts' }, 'C:\\app\\'), 'a.ts');
  });
});
