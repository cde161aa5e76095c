import { hasSamples } from '../../src/analysis/cpu/activity';
import { shareOf } from '../../src/analysis/shared/known';
import { intern } from '../../src/profile/maps';
import { Chart } from '../chart/chart';
import { flameTrack } from '../chart/flame-layout';
import { el } from '../dom';
import { memoizeLast } from '../memo';
import { CHANGE_TINTS, faded } from '../palette';
import type { Session } from '../session';
import { changeFact, changeLocation, comparisonOf, differenceText, matchesChange } from './changes';
import { chartBehaviour, outlining, revealFirst, type SearchableSection } from './chart-view';
import { eitherControl } from './controls';
import { barLabel, facts, fillLegend, heading, nameText } from './pieces';
import type { View, ViewKind } from './view';

export const differentialView: ViewKind = {
  id: 'differential',
  label: 'Flame graph',
  hasData: ({ base, profile }) => hasSamples(base!) && hasSamples(profile),
  create,
};

const SHADES = 4;
const VERDICTS = ['faster', 'same', 'slower'] as const;

function create(session: Session): View {
  const { tree, functions, sampleUnit, cpuMs } = comparisonOf(session);
  const { baseTotal, headTotal, direction } = tree;
  const functionOf = (node: number): (typeof functions)[number] => functions[tree.function[node]];
  const isProfiler = (node: number): boolean => functionOf(node).kind === 'profiler';
  const trackOf = memoizeLast((before: boolean) =>
    flameTrack(
      tree,
      before ? tree.baseSelf : tree.headSelf,
      before ? baseTotal : headTotal,
      isProfiler,
    ),
  );
  const labels = new Map<number, string>();
  const legend = el('ul.legend', { 'aria-label': 'Legend' });
  const chart = new Chart('flame', 'Differential flame graph', {
    select(hit, activated) {
      session.change({ selection: hit && { kind: 'change', index: tree.function[hit.bar.item] } });
      if (hit && activated) session.openSource(functionOf(hit.bar.item).headFrame);
    },
    stateChanged: session.save,
  });
  let section: SearchableSection;

  function update(): void {
    const { palette, search, state, theme } = session;
    const selected = session.selected('change');
    const shades = Array.from({ length: 2 * SHADES + 1 }, (_, index) =>
      palette.change(index / SHADES - 1),
    );
    const isFound =
      search && Uint8Array.from(functions, (row) => Number(matchesChange(search, row)));
    const difference = (node: number): number => headTotal[node] - baseTotal[node];
    const shadeOf = (node: number): number =>
      shades[
        SHADES +
          direction[node] *
            Math.ceil(
              SHADES *
                shareOf(Math.abs(difference(node)), Math.max(baseTotal[node], headTotal[node])),
            )
      ];
    const isSelected = (node: number): boolean => tree.function[node] === selected;
    section = {
      key: 'differential',
      track: trackOf(state.widthsBefore),
      isSelected,
      isFound: (node) => isFound?.[tree.function[node]] === 1,
      look: {
        color: (node) =>
          !isFound || isFound[tree.function[node]] ? shadeOf(node) : faded(shadeOf(node)),
        label: (node) =>
          intern(labels, tree.function[node], () =>
            barLabel(nameText(functionOf(node).name), changeLocation(session, functionOf(node))),
          ),
        notes: (node) =>
          direction[node] === 0 ? [] : [differenceText(difference(node), sampleUnit)],
        decorate: outlining(session, isSelected),
      },
      describe({ item }) {
        const [base, head] = [baseTotal[item], headTotal[item]];
        const change = {
          base,
          head,
          fraction: base > 0 ? head / base - 1 : undefined,
          noise: 0,
          verdict: VERDICTS[direction[item] + 1],
        };
        return [
          ...heading(
            shadeOf(item),
            nameText(functionOf(item).name),
            changeLocation(session, functionOf(item)),
          ),
          facts([changeFact('On this path', change, sampleUnit)]),
        ];
      },
    };
    const length = (state.widthsBefore ? cpuMs?.base : cpuMs?.head) ?? 0;
    chart.show({
      sections: [section],
      length,
      unit: sampleUnit,
      theme,
      state: session.chartState(state.widthsBefore ? 'before' : 'after'),
    });
    fillLegend(legend, session, CHANGE_TINTS);
  }

  const widths = eitherControl(session, 'widthsBefore', 'Widths', [
    ['Widths after', 'Shows what is new'],
    ['Widths before', 'Shows what is gone'],
  ]);
  return {
    element: el('div.view', {}, chart.element, legend),
    controls: [widths],
    update,
    revealSelection: () => revealFirst(chart, [section]),
    ...chartBehaviour(session, chart, () => [section]),
  };
}
