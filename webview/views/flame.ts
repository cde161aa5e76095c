import { hasSamples } from '../../src/analysis/cpu/activity';
import {
  bottomUpTree,
  type CallTree,
  topDownTree,
  treesAround,
} from '../../src/analysis/cpu/call-tree';
import { nearest } from '../../src/analysis/shared/forest';
import { shareOf } from '../../src/analysis/shared/known';
import { memoize } from '../../src/analysis/shared/memo';
import { formatWeight } from '../../src/analysis/text/format';
import { FrameKindCode, NONE } from '../../src/profile/model';
import { isWaitFrame, isWallProfile } from '../../src/profile/wall';
import { Chart } from '../chart/chart';
import { flameTrack } from '../chart/flame-layout';
import { el } from '../dom';
import { memoizeLast } from '../memo';
import type { Search } from '../search';
import type { Session } from '../session';
import {
  chartBehaviour,
  frameSection,
  revealFirst,
  type SearchableSection,
  selectFrame,
} from './chart-view';
import { clockSwitch } from './clock';
import { colorControl, eitherControl, ownCodeControl, threadControl } from './controls';
import {
  chip,
  type Fact,
  facts,
  fillLegend,
  frameHeading,
  frameLabel,
  weightWithShare,
} from './pieces';
import type { Part, View, ViewKind } from './view';

export const flameView: ViewKind = {
  id: 'flame',
  label: 'Flame graph',
  hasData: ({ profile }) => hasSamples(profile),
  create,
};

const CALLER_ROWS = 8;

/** The weight of the samples that have a match on their stack. */
function matchedWeight(tree: CallTree, search: Search): number {
  const matched = nearest(tree, (node) => search.frame(tree.frame[node]));
  return tree.self.reduce((sum, weight, node) => (matched[node] === NONE ? sum : sum + weight), 0);
}

function create(session: Session): View {
  const [topDown, bottomUp, around, weightOfMatches] = [
    memoizeLast(topDownTree),
    memoizeLast(bottomUpTree),
    memoizeLast(treesAround),
    memoizeLast(matchedWeight),
  ];
  const clock = clockSwitch(session);
  const trackOf = memoize((tree: CallTree) =>
    flameTrack(
      tree,
      tree.self,
      tree.total,
      (node) => clock.source().profile.frames.kind[tree.frame[node]] === FrameKindCode.profiler,
    ),
  );
  const legend = el('ul.legend', { 'aria-label': 'Legend' });
  const nothing = el('p.empty');
  const notes = el('p.footnote');
  const chart = new Chart('flame', 'Flame graph', {
    select: (hit, activated) =>
      hit
        ? selectNode(trees[hit.section.key], hit.bar.item, activated)
        : selectFrame(session, undefined, activated),
    stateChanged: session.save,
  });
  const direction = eitherControl(session, 'bottomUp', 'Direction', [
    ['Top-down', 'Callers above what they call'],
    ['Bottom-up', 'Functions by their own time, with their callers below'],
  ]);
  const focusChip = chip('Show all functions', () => session.change({ focus: undefined }));
  /** By the key of their section. */
  let trees: Record<string, CallTree> = {};
  let sections: SearchableSection[] = [];
  let layout: string | undefined;

  const wholeTree = (): CallTree => topDown(clock.source().profile, session.scope);

  /** Waiting is no function, so its bar selects the function that waited and opens the line. */
  function selectNode(tree: CallTree, node: number, activated: boolean): void {
    const { profile } = clock.source();
    const frame = tree.frame[node];
    if (!isWaitFrame(profile, frame)) return selectFrame(session, frame, activated);
    const waiter = profile.stacks.parent[profile.stacks.frame.indexOf(frame)];
    const waiting = waiter === NONE ? undefined : profile.stacks.frame[waiter];
    selectFrame(session, waiting, false);
    if (activated) session.openSource(waiting, profile.frames.line[frame]);
  }

  function sectionOf(key: string, tree: CallTree): SearchableSection {
    const source = clock.source();
    const { profile } = source;
    const { look, ...behaviour } = frameSection(session, tree.frame, source);
    const fact = (label: string, weight: number): Fact => [
      label,
      weightWithShare(profile, weight, shareOf(weight, wholeTree().weight)),
    ];
    const runsOutwards = key === 'Callers' || key === 'bottom-up';
    return {
      key,
      ...(session.state.focus !== undefined && {
        title: key,
        previewRows: key === 'Callers' ? CALLER_ROWS : undefined,
      }),
      track: trackOf(tree),
      look: { ...look, notes: (node) => [formatWeight(tree.total[node], profile.meta.sampleUnit)] },
      describe: ({ item, row }) => [
        ...frameHeading(source, tree.frame[item]),
        facts(
          runsOutwards
            ? [
                fact(
                  row > 0 ? 'Through this caller' : key === 'Callers' ? 'Total' : 'Self',
                  tree.total[item],
                ),
              ]
            : [fact('Total', tree.total[item]), fact('Self', tree.self[item])],
        ),
      ],
      ...behaviour,
    };
  }

  function treesToShow(): typeof trees {
    const { focus, bottomUp: isBottomUp } = session.state;
    if (focus === undefined)
      return isBottomUp ? { 'bottom-up': bottomUp(wholeTree()) } : { 'top-down': wholeTree() };
    const { callers, callees } = around(wholeTree(), focus);
    return { Callers: callers, Callees: callees };
  }

  function update(): void {
    const { scope, state, theme } = session;
    const { profile, palette } = clock.source();
    trees = treesToShow();
    sections = Object.entries(trees).map(([key, tree]) => sectionOf(key, tree));
    const [{ weight, pruned }] = Object.values(trees);
    // In another tree the same stretch of the axis holds other functions, so the zoom means nothing
    // there.
    const [before, chartState] = [layout, session.chartState('flame')];
    layout = JSON.stringify([scope, state.focus ?? state.bottomUp, isWallProfile(profile)]);
    if (before !== undefined && before !== layout)
      Object.assign(chartState, { zoomed: undefined, scrollTop: 0 });
    notes.textContent = clock.notes().join(' ');
    notes.hidden = notes.textContent === '';
    nothing.textContent =
      state.focus === undefined
        ? 'Nothing ran on the CPU here.'
        : 'This function has no samples in what is shown.';
    nothing.hidden = weight > 0;
    chart.element.hidden = !nothing.hidden;
    chart.show({
      sections,
      length: weight,
      unit: profile.meta.sampleUnit,
      theme,
      state: chartState,
    });
    fillLegend(
      legend,
      session,
      palette.frameLegend(scope.onlyOwnCode ?? false),
      pruned &&
        el(
          'li.warn',
          {},
          'The graph is too large to draw whole, so stacks with very little time show only their nearest callers.',
        ),
    );
  }

  const focusControl: Part = {
    element: focusChip.element,
    update() {
      const { focus } = session.state;
      focusChip.set(
        focus === undefined ? undefined : `Calls of ${frameLabel(session.profile, focus)}`,
      );
      direction.element.hidden = focus !== undefined;
    },
  };
  const behaviour = chartBehaviour(session, chart, () => sections);
  return {
    element: el('div.view', {}, chart.element, nothing, notes, legend),
    controls: [
      focusControl,
      clock.control,
      direction,
      ownCodeControl(session),
      threadControl(session),
      colorControl(session, () => false),
    ],
    update,
    revealSelection: () => revealFirst(chart, sections),
    ...behaviour,
    matches() {
      const tree = wholeTree();
      return {
        ...behaviour.matches(),
        share:
          session.state.focus === undefined
            ? shareOf(weightOfMatches(tree, clock.source().search!), tree.weight)
            : undefined,
      };
    },
  };
}
