import { hasSamples } from '../../src/analysis/activity';
import { bottomUpTree, type CallTree, topDownTree } from '../../src/analysis/call-tree';
import { shareOf } from '../../src/analysis/known';
import { formatWeight } from '../../src/analysis/text';
import { Chart } from '../chart/chart';
import { flameTrack } from '../chart/flame-layout';
import type { Bar } from '../chart/track';
import { type Child, el } from '../dom';
import { memoizeLast } from '../memo';
import type { Session } from '../session';
import { chartBehaviour, frameSection, revealFirst, type SearchableSection, selectFrame, zoomControls } from './chart-view';
import { colorControl, eitherControl, ownCodeControl, threadControl } from './controls';
import { facts, fillLegend, frameLabel, heading, locationText, weightWithShare } from './pieces';
import type { View, ViewKind } from './view';

export const flameView: ViewKind = { id: 'flame', label: 'Flame graph', hasData: ({ profile }) => hasSamples(profile), create };

function create(session: Session): View {
  const [topDown, bottomUp] = [memoizeLast(topDownTree), memoizeLast(bottomUpTree)];
  const trackOf = memoizeLast((shown: CallTree) => flameTrack(shown, shown.self, shown.total));
  const legend = el('ul.legend', { 'aria-label': 'Legend' });
  const nothing = el('p.empty', {}, 'Nothing ran on the CPU here.');
  const chart = new Chart('flame', 'Flame graph', {
    select: (hit, activated) => selectFrame(session, hit && tree.frame[hit.bar.item], activated),
    stateChanged: session.save,
  });
  const direction = eitherControl(session, 'bottomUp', 'Direction', [
    ['Top-down', 'Callers above what they call'], ['Bottom-up', 'Functions by their own time, with their callers below'],
  ]);
  let tree: CallTree;
  let section: SearchableSection;
  let layout: string | undefined;

  function update(): void {
    const { profile, scope, state, palette, theme } = session;
    tree = state.bottomUp ? bottomUp(topDown(profile, scope)) : topDown(profile, scope);
    const { look, ...behaviour } = frameSection(session, tree.frame);
    const weightText = (weight: number): string => weightWithShare(profile, weight, shareOf(weight, tree.weight));
    const describe = ({ item, row }: Bar): Child[] => [
      ...heading(palette.frame(tree.frame[item]), frameLabel(profile, tree.frame[item]), locationText(profile, tree.frame[item])),
      facts(state.bottomUp
        ? [[row === 0 ? 'Self' : 'Through this caller', weightText(tree.total[item])]]
        : [['Total', weightText(tree.total[item])], ['Self', weightText(tree.self[item])]]),
    ];
    section = { key: 'flame', track: trackOf(tree), look: { ...look, notes: (node) => [formatWeight(tree.total[node], profile.meta.sampleUnit)] }, describe, ...behaviour };
    // In another tree the same stretch of the axis holds other functions, so the zoom means nothing there.
    const [before, chartState] = [layout, session.chartState('flame')];
    layout = JSON.stringify([scope, state.bottomUp]);
    if (before !== undefined && before !== layout) Object.assign(chartState, { zoomed: undefined, scrollTop: 0 });
    nothing.hidden = tree.weight > 0;
    chart.element.hidden = !nothing.hidden;
    chart.show({ sections: [section], length: tree.weight, unit: profile.meta.sampleUnit, theme, state: chartState });
    fillLegend(legend, session, palette.frameLegend(scope.onlyOwnCode ?? false), tree.pruned && el('li.warn', {}, 'Distant callers of the lightest paths are left out.'));
  }

  return {
    element: el('div.view', {}, chart.element, nothing, legend),
    controls: [direction, ownCodeControl(session), threadControl(session), colorControl(session, () => false), ...zoomControls(chart)],
    update,
    revealSelection: () => revealFirst(chart, [section]),
    ...chartBehaviour(session, chart, () => [section]),
  };
}
