/** What a reader must know about the two runs to trust their comparison. */

import { FrameKindCode } from '../../profile/model';
import { hasSamples } from '../cpu/activity';
import { formatPercent } from '../text/format';
import type { ProbeShares } from './probes';
import type { Run } from './run';

const NOTICEABLE_DRIFT = 0.05;
const NOTICEABLE_STALLS = 0.1;
/** Runs that differ in one of these get a notice. */
const CONDITIONS = [
  ['format', 'format'],
  ['mode', 'mode'],
  ['nodeVersion', 'Node version'],
] as const;

export function noticesOf(runs: [base: Run, head: Run], byProbes: ProbeShares): string[] {
  const [base, head] = runs.map(({ profile }) => profile.meta);
  const notices = [
    ...noticesOfRun(runs[0], 'base', byProbes.base),
    ...noticesOfRun(runs[1], 'head', byProbes.head),
  ];
  for (const [field, what] of CONDITIONS) {
    if (base[field] && head[field] && base[field] !== head[field])
      notices.push(`The runs differ in ${what}: ${base[field]} and ${head[field]}.`);
  }
  if (hasSamples(runs[0].profile) !== hasSamples(runs[1].profile))
    notices.push('Only one run has CPU samples, so CPU is not compared.');
  const wasBlocked = runs.some(({ profile }) =>
    profile.frames.kind.includes(FrameKindCode.blocked),
  );
  if (wasBlocked && Boolean(base.measuresBlocked) !== Boolean(head.measuresBlocked))
    notices.push('Only one run measured blocked time, so here it counts as CPU time in both.');
  if (head.sampleUnit !== 'ms')
    notices.push(`These profiles hold no times: their figures are ${head.sampleUnit}.`);
  return notices;
}

function noticesOfRun(run: Run, which: 'base' | 'head', probeShare: number): string[] {
  const { partial, exitCode } = run.profile.meta;
  const notices: string[] = [];
  if (partial) notices.push(`The ${which} run is partial, so its end is missing.`);
  if (exitCode) {
    notices.push(
      `The ${which} run ended with status ${exitCode}, so it may not have done all its work.`,
    );
  }
  if (run.stalledShare() > NOTICEABLE_STALLS) {
    const share = formatPercent(run.stalledShare());
    notices.push(
      `A busy machine held the ${which} run up for ${share} of its CPU time, which counts as noise.`,
    );
  }
  if (probeShare > NOTICEABLE_DRIFT) {
    notices.push(
      `The ${which} run timed hot functions that the other only counted, so up to ` +
        `${formatPercent(probeShare)} of its CPU time counts as noise. Two later runs compare more finely.`,
    );
  } else if (run.slowShare > NOTICEABLE_DRIFT) {
    const slowdown = formatPercent(run.slowShare / (1 - run.slowShare));
    notices.push(
      `Most functions were slower in the ${which} run, as on a slower machine; ` +
        `${slowdown} of that counts as noise.`,
    );
  }
  return notices;
}
