/** The tests of a run, and the time that their hooks took. */
import { spanAttributes, spanName } from '../../profile/access';
import { NONE, type Profile, type SpanIndex, SpanOriginCode } from '../../profile/model';
import { HOOK_ATTRIBUTE } from '../../profile/test-spans';
import { sumOf } from '../shared/known';
import { memoize } from '../shared/memo';
import { durationOf } from '../spans/facts';

export interface TestRow {
  span: SpanIndex;
  name: string;
  ms: number;
  failed: boolean;
  isHook: boolean;
}

export interface TestTotals {
  count: number;
  failed: number;
  testMs: number;
  hookMs: number;
}

/** Every test and hook that has a span, slowest first. */
export const testRows = memoize((profile: Profile): TestRow[] => {
  const { spans } = profile;
  const rows: TestRow[] = [];
  for (let span = 0; span < spans.length; span++) {
    if (spans.origin[span] !== SpanOriginCode.test) continue;
    rows.push({
      span,
      name: spanName(profile, span),
      ms: durationOf(spans, span),
      failed: spans.error[span] !== NONE,
      isHook: HOOK_ATTRIBUTE in spanAttributes(profile, span),
    });
  }
  return rows.sort((a, b) => b.ms - a.ms);
});

/** Undefined unless tests ran. A subtest's time is already in its parent's. */
export function testTotals(profile: Profile): TestTotals | undefined {
  const rows = testRows(profile);
  if (rows.length === 0) return undefined;
  const timings = profile.timings.filter(({ kind }) => kind === 'test');
  const outermost = rows.filter(({ span }) => profile.spans.parent[span] === NONE);
  return {
    count: sumOf(timings, (timing) => timing.calls),
    failed: sumOf(timings, (timing) => timing.errors ?? 0),
    testMs: sumOf(outermost, (row) => (row.isHook ? 0 : row.ms)),
    hookMs: sumOf(outermost, (row) => (row.isHook ? row.ms : 0)),
  };
}
