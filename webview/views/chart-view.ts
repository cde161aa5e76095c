import { intern } from '../../src/profile/maps';
import { isWaitFrame } from '../../src/profile/wall';
import type { Chart } from '../chart/chart';
import { pressChartKey } from '../chart/keys';
import type { Section } from '../chart/sections';
import type { FoundBars, Look, Track } from '../chart/track';
import { faded } from '../palette';
import type { Search } from '../search';
import type { FrameSource, Session } from '../session';
import { frameSelection } from '../state';
import { barLabel, frameLabel, locationText } from './pieces';
import type { View } from './view';

/** A section that knows which of its items the search finds. */
export interface SearchableSection extends Section {
  isFound(item: number): boolean;
}

const found = new WeakMap<Track, { search: Search; bars: FoundBars }>();

function findIn(section: SearchableSection, search: Search): FoundBars {
  if (found.get(section.track)?.search !== search)
    found.set(section.track, { search, bars: section.track.find(section.isFound) });
  return found.get(section.track)!.bars;
}

/** What every view with a chart does alike. `sections` gives those on screen. */
export function chartBehaviour(
  session: Session,
  chart: Chart,
  sections: () => SearchableSection[],
): Pick<View, 'matches' | 'pressKey' | 'focusTarget'> {
  return {
    focusTarget: chart.scroller,
    pressKey: (key) => pressChartKey(chart, key),
    matches() {
      const lists = sections().map((section) => ({
        section,
        bars: findIn(section, session.search!),
      }));
      return {
        count: lists.reduce((sum, { bars }) => sum + bars.count, 0),
        goTo(index) {
          const { section, bars } = lists.find((list) => (index -= list.bars.count) < 0)!;
          const hit = { section, bar: bars.at(index + bars.count) };
          chart.select(hit, false);
          chart.reveal(hit);
        },
      };
    },
  };
}

/** Puts the cursor on the first bar of the selection, if it has any. */
export function revealFirst(chart: Chart, sections: Section[]): void {
  for (const section of sections) {
    const bars = section.track.find(section.isSelected);
    if (bars.count === 0) continue;
    chart.cursor = { section, bar: bars.at(0) };
    chart.reveal(chart.cursor);
    return;
  }
}

/** Outlines every bar of what is selected. */
export function outlining(
  { theme }: Session,
  isSelected: (item: number) => boolean,
): Look['decorate'] {
  return (context, item, { left, top, width, height }) => {
    if (!isSelected(item)) return;
    const line = Math.round(devicePixelRatio);
    context.strokeStyle = theme.foreground;
    context.lineWidth = line;
    context.strokeRect(left + line / 2, top + line / 2, width - line, height - line);
  };
}

/** Bars that stand for functions. */
export function frameSection(
  session: Session,
  frameOf: Int32Array,
  { profile, palette, search }: FrameSource = session,
): Pick<SearchableSection, 'isSelected' | 'isFound' | 'look'> {
  const selected = session.selected('frame');
  const labels = new Map<number, string>();
  const labelOf = (frame: number): string => {
    const name = frameLabel(profile, frame);
    // Two waits in one function differ only by their line.
    if (isWaitFrame(profile, frame)) return `${name} ${locationText(profile, frame, true) ?? ''}`;
    return barLabel(name, locationText(profile, frame));
  };
  const isSelected = (node: number): boolean => frameOf[node] === selected;
  return {
    isSelected,
    isFound: (node) => search?.frame(frameOf[node]) ?? false,
    look: {
      color: (node) =>
        !search || search.frame(frameOf[node])
          ? palette.frame(frameOf[node])
          : faded(palette.frame(frameOf[node])),
      label: (node) => intern(labels, frameOf[node], () => labelOf(frameOf[node])),
      decorate: outlining(session, isSelected),
    },
  };
}

export function selectFrame(session: Session, frame: number | undefined, activated: boolean): void {
  session.change({ selection: frame === undefined ? undefined : frameSelection(frame) });
  if (activated) session.openSource(frame);
}
