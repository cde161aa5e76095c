/** The line that a finding should point at. */
import {
  type FrameIndex,
  NONE,
  type Profile,
  type SpanIndex,
  SpanOriginCode,
} from '../../profile/model';
import { callingLines, linesByFunction } from './rows';

export interface LinePlace {
  frame: FrameIndex;
  line: number;
}

/** The line of own code that started a span. For a call of a function it is the calling line. */
export function startingLine(profile: Profile, span: SpanIndex): LinePlace | undefined {
  const { spans, frames } = profile;
  const line = spans.line[span];
  const frame = spans.frame[span];
  if (line === 0 || frame === NONE) return undefined;
  if (spans.origin[span] !== SpanOriginCode.function) return { frame, line };

  let above = spans.parent[span];
  while (above !== NONE && spans.origin[above] !== SpanOriginCode.function)
    above = spans.parent[above];
  const caller = above === NONE ? NONE : spans.frame[above];
  if (caller !== NONE && frames.line[caller] <= line && line <= frames.endLine[caller])
    return { frame: caller, line };
  // The caller has no span if it is the top level of a file, or was too quick to get one.
  const calling = callingLines(profile).get(frame) ?? [];
  const row = calling.find((each) => each.row.line === line)?.row;
  return row && { frame: row.frame, line };
}

/** The line on which a function kept its thread longest. */
export function busiestLine(profile: Profile, frame: FrameIndex): LinePlace | undefined {
  let busiest: LinePlace | undefined;
  let mostMs = 0;
  for (const { line, cpuMs, blockedMs } of linesByFunction(profile).get(frame) ?? []) {
    if (cpuMs + blockedMs <= mostMs) continue;
    busiest = { frame, line };
    mostMs = cpuMs + blockedMs;
  }
  return busiest;
}
