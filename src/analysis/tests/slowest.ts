import { frameLocation } from '../../profile/access';
import type { FrameIndex, Profile } from '../../profile/model';
import { withoutUnknown } from '../shared/known';
import { memoize } from '../shared/memo';
import { formatCount, formatMs } from '../text/format';
import { type Explanation, explainTest } from './explain';
import { type TestRow, testRows, type TestTotals } from './rows';

/** The place is the line that explains the test, where one is known. */
export interface SlowTest extends TestRow {
  doing?: Explanation['doing'];
  frame?: FrameIndex;
  file?: string;
  line?: number;
}

const MAX_TESTS = 10;
/** A hook is listed only if it took this share of the slowest row's time. */
const LEAST_HOOK_SHARE = 0.1;

export const slowestTests = memoize((profile: Profile): SlowTest[] => {
  const rows = testRows(profile);
  const listed = rows.filter(({ isHook, ms }) => !isHook || ms >= rows[0].ms * LEAST_HOOK_SHARE);
  return listed.slice(0, MAX_TESTS).map((row) => {
    const explanation = explainTest(profile, row.span);
    if (!explanation) return row;
    const { doing, frame, line } = explanation;
    return withoutUnknown({
      ...row,
      doing,
      frame,
      file: frameLocation(profile, frame)?.file,
      line,
    });
  });
});

export function testTotalsText({ count, failed, testMs, hookMs }: TestTotals): string {
  const parts = [`${formatCount(count, 'test')} took ${formatMs(testMs)}`];
  if (failed > 0) parts.push(`${formatCount(failed)} failed`);
  if (hookMs > 0) parts.push(`hooks took ${formatMs(hookMs)}`);
  return `${parts.join(', ')}. The rest is the runner's start-up, transforms, imports and reporting.`;
}
