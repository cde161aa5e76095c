import assert from 'node:assert/strict';
import { functionRows } from '../../src/analysis/functions/rows';
import { llmCalls, modelRows, sumCalls } from '../../src/analysis/models/calls';
import { timingMetrics } from '../../src/analysis/spans/metrics';
import { phaseRows } from '../../src/analysis/spans/phases';
import { profileFrom } from '../support/profiles';

const call = (range, attributes, ending = '') =>
  `span "chat ${attributes.model}" ${range} llm-call http-client ${ending} ${JSON.stringify(attributes)}`;

const AGENT = profileFrom(`
  calls agent 1000
  calls ask 450 300
  calls lookUp 100
  span agent 0..1000 chain
    span "GET docs" 0..90 step http-client
    span ask 100..550
      ${call('100..150', { model: 'large', status: 429 }, 'error')}
      ${call('250..550', { model: 'large', status: 200, ttftMs: 100, tps: 50, inputTokens: 100, cachedInputTokens: 60, outputTokens: 10 })}
        span streaming 350..550 streaming http-client
    span lookUp 550..650 tool-execution
    span ask 700..1000
      ${call('700..1000', { model: 'small', status: 200, inputTokens: 7, outputTokens: 3 })}
      ${call('700..800', { model: 'large', status: 200, ttftMs: 40, aborted: true })}
        span streaming 740..800 streaming http-client`);

const llmTotals = (profile, scope?) => sumCalls(llmCalls(profile, scope), scope);

describe('model calls', () => {
  it('have a row for each attempt, with unknown figures left out', () => {
    assert.deepEqual(
      llmCalls(AGENT).map(({ span, name, error, ...row }) => row),
      [
        {
          model: 'large',
          outcome: 'failed',
          status: 429,
          startMs: 100,
          durationMs: 50,
          backOffMs: 100,
        },
        {
          model: 'large',
          outcome: 'ok',
          status: 200,
          startMs: 250,
          durationMs: 300,
          attempt: 2,
          ttftMs: 100,
          streamingMs: 200,
          tps: 50,
          inputTokens: 100,
          cachedInputTokens: 60,
          outputTokens: 10,
        },
        {
          model: 'small',
          outcome: 'ok',
          status: 200,
          startMs: 700,
          durationMs: 300,
          inputTokens: 7,
          outputTokens: 3,
        },
        {
          model: 'large',
          outcome: 'aborted',
          status: 200,
          startMs: 700,
          durationMs: 100,
          ttftMs: 40,
          streamingMs: 60,
        },
      ],
    );
  });

  it('are totalled overall and by model, with overlaps once and a count of those without tokens', () => {
    assert.deepEqual(llmTotals(AGENT), {
      calls: 4,
      failed: 1,
      callsWithoutTokens: 1,
      ms: 650,
      inputTokens: 107,
      cachedInputTokens: 60,
      outputTokens: 13,
      ttftMs: 40,
      tps: 50,
    });
    assert.deepEqual(
      modelRows(AGENT).map(({ model, calls, ms, inputTokens }) => [model, calls, ms, inputTokens]),
      [
        ['large', 3, 450, 100],
        ['small', 1, 300, 7],
      ],
    );
    assert.equal(llmTotals(AGENT, { range: { startMs: 500, endMs: 600 } }).ms, 50);
  });

  it('that were refused go with the model that answered the same name', () => {
    const profile = profileFrom(
      `${call('0..1', { model: 'm', status: 429 })}\nspan "chat m" 2..3 llm-call http-client {"model":"m-2026"}`,
    );
    assert.deepEqual(
      modelRows(profile).map(({ model, calls, failed }) => [model, calls, failed]),
      [['m-2026', 2, 1]],
    );
  });

  it('are totalled by phase', () => {
    assert.deepEqual(Object.fromEntries(phaseRows(AGENT).map(({ phase, ms }) => [phase, ms])), {
      requests: 90,
      'first-token': 140,
      streaming: 260,
      response: 300,
      'tool-execution': 100,
      retries: 150,
      overhead: 60,
    });
  });

  it('count for each function above them', () => {
    const rows = Object.fromEntries(functionRows(AGENT).map(({ name, llm }) => [name, llm]));
    assert.deepEqual(rows, { agent: llmTotals(AGENT), ask: llmTotals(AGENT), lookUp: undefined });
  });

  it('count once for a function that recurses', () => {
    const [{ llm }] = functionRows(
      profileFrom(
        `calls turn 10 8\nspan turn 0..10\n span turn 2..10\n  ${call('2..10', { model: 'm', inputTokens: 5 })}`,
      ),
    );
    assert.deepEqual([llm!.calls, llm!.inputTokens], [1, 5]);
  });

  it('give the timing metrics', () => {
    const { percentageByType, ...figures } = timingMetrics(AGENT);
    assert.deepEqual(figures, {
      totalDurationMs: 1000,
      totalLlmCallDurationMs: 650,
      totalToolExecutionDurationMs: 100,
      totalOverheadDurationMs: 60,
      firstTtftMs: 100,
      averageTps: 50,
      totalInputTokens: 107,
      totalOutputTokens: 13,
      llmCallCount: 4,
      toolExecutionCount: 1,
    });
    assert.deepEqual([percentageByType['llm-call'], percentageByType.overhead], [65, 6]);
  });

  it('have unknown tokens, not zero, when none gave a count that is a number', () => {
    const metrics = timingMetrics(
      profileFrom(call('0..10', { model: 'm', inputTokens: '12', outputTokens: -1, tps: null })),
    );
    assert.deepEqual(
      ['totalInputTokens', 'totalOutputTokens', 'firstTtftMs', 'averageTps'].filter(
        (key) => key in metrics,
      ),
      [],
    );
  });

  it('count once inside a span that describes them, which fills their gaps', () => {
    const tokensUnder = (inner) =>
      llmCalls(
        profileFrom(
          `span wrapper 0..10 llm-call manual {"inputTokens":9}\n ${call('1..9', inner)}`,
        ),
      ).map((row) => row.inputTokens);
    assert.deepEqual(
      [tokensUnder({ model: 'm' }), tokensUnder({ model: 'm', inputTokens: 8 })],
      [[9], [8]],
    );
  });

  it('keep exact totals when spans were thinned', () => {
    const thinned = {
      count: 9,
      llmCalls: 5,
      llmMs: 20,
      toolCalls: 2,
      toolMs: 3,
      inputTokens: 50,
      outputTokens: 4,
    };
    const metrics = timingMetrics(
      profileFrom(`(idle) 100\n${call('0..10', { model: 'm', inputTokens: 1 })}`, { thinned }),
    );
    assert.deepEqual(
      [
        metrics.llmCallCount,
        metrics.totalInputTokens,
        metrics.totalLlmCallDurationMs,
        metrics.toolExecutionCount,
      ],
      [6, 51, 30, 2],
    );
  });
});
