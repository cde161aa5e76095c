/** The heap over time, above a flame graph of allocated or of live bytes. */
import { type CallTree, topDownTree } from '../../src/analysis/cpu/call-tree';
import { bytesAsSamples } from '../../src/analysis/memory/as-samples';
import type { Measure } from '../../src/analysis/memory/bytes';
import { memoryTotals } from '../../src/analysis/memory/totals';
import { totalsParts, VERDICTS } from '../../src/analysis/memory/wording';
import { shareOf } from '../../src/analysis/shared/known';
import { memoize } from '../../src/analysis/shared/memo';
import { formatBytes, formatPercent } from '../../src/analysis/text/format';
import type { Profile } from '../../src/profile/model';
import { Chart } from '../chart/chart';
import { flameTrack } from '../chart/flame-layout';
import { el } from '../dom';
import { memoizeLast } from '../memo';
import type { Session } from '../session';
import {
  chartBehaviour,
  frameSection,
  revealFirst,
  type SearchableSection,
  selectFrame,
} from './chart-view';
import { eitherControl, ownCodeControl, threadControl } from './controls';
import { memoryPlots } from './memory-plots';
import { facts, frameHeading } from './pieces';
import type { View, ViewKind } from './view';

/**
 * Another tool's heap profile has no heaps, and the ordinary flame graph already shows its bytes.
 */
export const memoryView: ViewKind = {
  id: 'memory',
  label: 'Memory',
  hasData: ({ profile }) => (profile.memory?.heaps.length ?? 0) > 0,
  create,
};

function treeOf(profile: Profile, measure: Measure, onlyOwnCode: boolean): CallTree {
  return topDownTree(bytesAsSamples(profile, measure), { onlyOwnCode });
}

const trackOf = memoize((tree: CallTree) => flameTrack(tree, tree.self, tree.total, () => false));

const footnoteOf = memoize((profile: Profile): string => {
  const totals = memoryTotals(profile)!;
  const verdict = totals.verdict ? VERDICTS[totals.verdict] : '';
  return `${verdict} Whole run, from samples: ${totalsParts(totals).join(' · ')}.`;
});

function create(session: Session): View {
  const treeFor = memoizeLast(treeOf);
  const plots = memoryPlots(session);
  const nothing = el('p.empty', {}, 'No such bytes were sampled.');
  const footnote = el('p.footnote');
  const chart = new Chart('memory', 'Flame graph of bytes', {
    select: (hit, activated) => selectFrame(session, hit && tree().frame[hit.bar.item], activated),
    stateChanged: session.save,
  });
  let sections: SearchableSection[] = [];

  const measure = (): Measure => (session.state.liveBytes ? 'liveBytes' : 'allocatedBytes');
  const tree = (): CallTree =>
    treeFor(session.profile, measure(), session.scope.onlyOwnCode ?? false);

  function sectionOf(shown: CallTree): SearchableSection {
    const { look, ...behaviour } = frameSection(session, shown.frame);
    const withShare = (bytes: number): string =>
      `${formatBytes(bytes)} (${formatPercent(shareOf(bytes, shown.weight))})`;
    return {
      key: measure(),
      track: trackOf(shown),
      look: { ...look, notes: (node) => [formatBytes(shown.total[node])] },
      describe: ({ item }) => [
        ...frameHeading(session, shown.frame[item]),
        facts([
          [session.state.liveBytes ? 'Keeps' : 'Allocates', withShare(shown.total[item])],
          ['Itself', withShare(shown.self[item])],
        ]),
      ],
      ...behaviour,
    };
  }

  function update(): void {
    const shown = tree();
    sections = [sectionOf(shown)];
    plots.update();
    nothing.hidden = shown.weight > 0;
    chart.element.hidden = !nothing.hidden;
    const state = session.chartState(`memory ${measure()}`);
    chart.show({ sections, length: shown.weight, unit: 'bytes', theme: session.theme, state });
    footnote.textContent = footnoteOf(session.profile);
  }

  return {
    element: el('div.view.memory', {}, plots.element, chart.element, nothing, footnote),
    controls: [
      eitherControl(session, 'liveBytes', 'Bytes', [
        ['Allocated', 'All that was allocated, garbage included'],
        ['Live', 'What was still held at the last reading'],
      ]),
      ownCodeControl(session),
      threadControl(session),
    ],
    update,
    revealSelection: () => revealFirst(chart, sections),
    ...chartBehaviour(session, chart, () => sections),
  };
}
