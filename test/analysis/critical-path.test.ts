import assert from 'node:assert/strict';
import fc from 'fast-check';
import { criticalPath, criticalSteps, OUTSIDE_SPANS } from '../../src/analysis/spans/critical-path';
import { gapTime, gapTimeOf, gapRows } from '../../src/analysis/spans/gaps';
import { spanName } from '../../src/profile/access';
import { NONE } from '../../src/profile/model';
import { profileFrom, spanNamed } from '../support/profiles';
import { anyScope, profileText, sumOf } from './random-profiles';

function pathOf(text, scope?) {
  const profile = profileFrom(text);
  const { span, start, end } = criticalPath(profile, scope).segments;
  return [...span]
    .map(
      (each, row) => `${each === NONE ? '-' : spanName(profile, each)} ${start[row]}..${end[row]}`,
    )
    .join(', ');
}

describe('the critical path', () => {
  const CONCURRENT = `
    (idle) 110
    span answer 5..100
      span quick 10..30
      span slow 10..60
        span query 12..58
      span reply 61..99`;

  it('follows the slowest of concurrent spans, and gives a parent what its children leave', () => {
    assert.equal(
      pathOf(CONCURRENT),
      '- 0..5, answer 5..10, slow 10..12, query 12..58, slow 58..60, answer 60..61, reply 61..99, answer 99..100, - 100..110',
    );
  });

  it('is cut to a range', () => {
    assert.equal(
      pathOf(CONCURRENT, { range: { startMs: 20, endMs: 59 } }),
      'query 20..58, slow 58..59',
    );
  });

  it('leaves out work that nobody waited for', () => {
    assert.equal(
      pathOf('span main 0..100\n span log 1..30\n span work 2..100'),
      'main 0..2, work 2..100',
    );
  });

  it('goes through a stream that outlives the function that opened it', () => {
    assert.equal(
      pathOf(`
      span main 0..100
        span open 0..20
          span chat 0..90 llm-call http-client
        span read 20..92`),
      'chat 0..90, read 90..92, main 92..100',
    );
  });

  it('sums the spans of one name and place, with their CPU time', () => {
    const steps = criticalSteps(
      profileFrom('step 10\n(idle) 90\nspan step 0..30\nspan step 30..80'),
    );
    assert.deepEqual(
      steps.map(({ name, count, ms, share, cpuMs }) => [name, count, ms, share, cpuMs]),
      [
        ['step', 2, 80, 0.8, 10],
        [OUTSIDE_SPANS, 0, 20, 0.2, 0],
      ],
    );
  });

  it("adds up to the run's length, with each part inside its span, for any spans", () => {
    fc.assert(
      fc.property(profileText, anyScope, (text, scope) => {
        const profile = profileFrom(text);
        const { segments, msBySpan, outsideMs, totalMs } = criticalPath(profile, scope);
        if (!scope.range) assert.equal(totalMs, profile.meta.durationMs);
        assert.equal(
          msBySpan.reduce((sum, ms) => sum + ms, outsideMs),
          totalMs,
        );
        assert.equal(sumOf(criticalSteps(profile, scope), 'ms'), totalMs);
        segments.span.forEach((span, row) => {
          assert.ok(
            segments.start[row] < segments.end[row] &&
              (row === 0 || segments.start[row] === segments.end[row - 1]),
          );
          assert.ok(
            span === NONE ||
              (profile.spans.start[span] <= segments.start[row] &&
                segments.end[row] <= profile.spans.end[span]),
          );
        });
      }),
      { seed: 1, numRuns: 500 },
    );
  });
});

describe('overhead', () => {
  const SPANS = `
    span answer 0..100 chain
      span search 10..40
      span rank 30..50
      span chat 70..100 llm-call
        span tokens 90..100 streaming`;

  it('is the time in a chain that no child covers, split by the samples', () => {
    const profile = profileFrom(`answer 4\n(idle) 41\nanswer 10\n(idle) 45${SPANS}`);
    const expected = { ms: 30, cpuMs: 9, waitingMs: 21 };
    assert.deepEqual(
      [gapTime(profile), gapTimeOf(profile, spanNamed(profile, 'answer'))],
      [expected, expected],
    );
    assert.deepEqual(
      gapRows(profile).map(({ name, ms }) => [name, ms]),
      [['answer', 30]],
    );
    assert.deepEqual(gapTime(profile, { range: { startMs: 52, endMs: 100 } }), {
      ms: 18,
      cpuMs: 3,
      waitingMs: 15,
    });
  });

  it('is not split without samples, and is unknown without a chain', () => {
    assert.deepEqual(gapTime(profileFrom(SPANS)), { ms: 30 });
    assert.equal(gapTime(profileFrom('span main 0..10\n span load 2..4')), undefined);
  });

  it('is found in plain functions that lead to a model, and not inside a tool', () => {
    const rows = gapRows(
      profileFrom(`
      span main 0..100
        span lookUp 0..40 tool-execution
          span query 10..20
        span ask 45..100
          span chat 47..100 llm-call`),
    );
    assert.deepEqual(
      rows.map(({ name, ms }) => [name, ms]),
      [
        ['main', 5],
        ['ask', 2],
      ],
    );
  });

  it('leaves out back-off and a stream that outlives its opener, and takes in spans of its type', () => {
    assert.deepEqual(
      gapTime(
        profileFrom(`
      span main 0..100 chain
        span chat 0..10 llm-call http-client {"status":429}
        span chat 40..50 llm-call http-client
        span open 50..55
          span stream 50..90 llm-call http-client
        span queue 90..97 overhead`),
      ),
      { ms: 10 },
    );
  });

  it('never exceeds the run, and its parts add up, for any spans', () => {
    fc.assert(
      fc.property(profileText, anyScope, (text, scope) => {
        const profile = profileFrom(text);
        const { ms = 0, cpuMs = 0, waitingMs = 0 } = gapTime(profile, scope) ?? {};
        assert.ok(ms <= criticalPath(profile, scope).totalMs);
        assert.equal(cpuMs + waitingMs, ms);
      }),
      { seed: 1, numRuns: 300 },
    );
  });
});
