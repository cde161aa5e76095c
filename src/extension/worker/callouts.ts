/** Lenses above single lines, for what must be seen however narrow the editor is. */
import { type Finding, findings } from '../../analysis/findings/index';
import { leadingCauses } from '../../analysis/lines/causes';
import { splitText } from '../../analysis/lines/wording';
import { memoize } from '../../analysis/shared/memo';
import { formatPercent } from '../../analysis/text/format';
import type { Profile } from '../../profile/model';
import { inert } from '../inert';
import type { Placement } from './placement';
import type { Lens } from './protocol';

const LEAST_CAUSE_SHARE = 0.25;
const LEAST_CAUSE_MS = 100;
/** Beside the panel, the figure at the end of a longer line is likely to be off the screen. */
const LONG_LINE = 60;

const QUERY_KINDS = new Set<Finding['kind']>(['n-plus-one', 'pool-wait', 'slow-query']);

const findingsOf = memoize((profile: Profile) => findings(profile));

/** A leak is left out, since its place is a function, whose own lens names it. */
export function findingLenses(profile: Profile, placement: Placement): Lens[] {
  return findingsOf(profile).flatMap(({ kind, title, evidence, advice, frame, line }): Lens[] => {
    if (kind === 'leak' || frame === undefined || line === undefined) return [];
    const now = placement.followLine(frame, line);
    if (now === undefined) return [];
    return [
      {
        line: now,
        title: `$(warning) ${inert(title)}`,
        tooltip: inert(`${evidence} ${advice}`),
        target: { view: QUERY_KINDS.has(kind) ? 'queries' : 'lines' },
      },
    ];
  });
}

export function causeLenses(profile: Profile, placement: Placement, text: string): Lens[] {
  let lines: string[] | undefined;
  return leadingCauses(profile).flatMap((cause): Lens[] => {
    if (cause.share < LEAST_CAUSE_SHARE || cause.totalMs < LEAST_CAUSE_MS) return [];
    const line = placement.followLine(cause.frame, cause.line);
    if (line === undefined) return [];
    lines ??= text.split(/\r\n|\r|\n/);
    if (lines[line - 1].length <= LONG_LINE) return [];
    return [
      {
        line,
        title: `$(flame) ${splitText(cause)} · ${formatPercent(cause.share)} of all lines' time`,
        tooltip: "This line's own time, which no other line explains. Click to see the ranking.",
        target: { view: 'lines' },
      },
    ];
  });
}
