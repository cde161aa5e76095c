import assert from 'node:assert/strict';
import { profileFrom } from '../support/profiles';
import { openTab, tableOf, usePages } from './pages';

describe('the Turns view', () => {
  const { openReport } = usePages();

  it("has each turn's model time, tools and growth", async () => {
    const profile = profileFrom(`
      span agent 0..500
        span chat 0..100 llm-call {"inputTokens":400,"toolCalls":2}
        span search 100..250 tool-execution
        span search 100..300 tool-execution
        span chat 300..500 llm-call {"inputTokens":1600,"sincePreviousTurnMs":300}`);
    const page = await openReport(profile);
    await openTab(page, 'Turns');
    assert.deepEqual(
      (await tableOf(page)).map((row) => [row.Model, row.Tools, row.Added, row['Tools run']]),
      [
        ['100 ms', '200 ms', '–', 'search ×2'],
        ['200 ms', '–', '+1,200', ''],
      ],
    );
  });
});
