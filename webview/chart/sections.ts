import { formatCount } from '../../src/analysis/text/format';
import { type Child, el, styled } from '../dom';
import { icon } from '../widgets/icons';
import { rowPitch } from './bar-painter';
import type { Bar, Look, Track } from './track';

/** A track as a chart shows it. */
export interface Section {
  /** Stays the same from one snapshot of a run to the next. */
  key: string;
  /** A section with a title has a header and can be folded. */
  title?: string;
  subtitle?: string;
  track: Track;
  look: Look;
  /**
   * With many more rows than this, the rest wait behind a button, so that the next section is in
   * sight.
   */
  previewRows?: number;
  isSelected(item: number): boolean;
  describe(bar: Bar): Child[];
}

export interface Hit {
  section: Section;
  bar: Bar;
}

export type Fold = 'closed' | 'all';

/** Where a section's rows are, in CSS pixels from the top of what scrolls. */
export interface Placed {
  section: Section;
  top: number;
  rows: number;
}

export const HEADER_HEIGHT = 24;
const SECTION_GAP = 6;
/** Hiding fewer rows than this would save less room than the button is worth. */
const FEWEST_HIDDEN = 4;

export const rowHeight = (): number => rowPitch() / devicePixelRatio;

function previewRowsOf({ track, previewRows = Infinity }: Section): number {
  return track.rows >= previewRows + FEWEST_HIDDEN ? previewRows : track.rows;
}

export function placeSections(
  sections: Section[],
  folds: Record<string, Fold | undefined>,
): { placed: Placed[]; height: number } {
  let height = 0;
  const placed = sections.map((section) => {
    const fold = folds[section.key];
    const rows =
      fold === 'closed' ? 0 : fold === 'all' ? section.track.rows : previewRowsOf(section);
    const top = height + (section.title === undefined ? 2 : HEADER_HEIGHT);
    height = Math.ceil(top + rows * rowHeight()) + (rows > 0 ? SECTION_GAP : 0);
    return { section, top, rows };
  });
  return { placed, height };
}

export function sectionHeader(
  { section, top, rows }: Placed,
  setFold: (fold: Fold | undefined) => void,
): HTMLElement {
  const open = rows > 0;
  const all = rows === section.track.rows;
  const toggle = el(
    'button.track-toggle',
    {
      'aria-expanded': open,
      'data-focus': section.key,
      click: () => setFold(open ? 'closed' : undefined),
    },
    icon(open ? 'expanded' : 'collapsed'),
    el('span.track-title', {}, section.title),
    el('span.muted', {}, section.subtitle),
  );
  const more =
    open &&
    previewRowsOf(section) < section.track.rows &&
    el(
      'button.link',
      { 'data-focus': `${section.key} rows`, click: () => setFold(all ? undefined : 'all') },
      all ? 'Show fewer rows' : `Show all ${formatCount(section.track.rows)} rows`,
    );
  return styled(el('div.track-header', {}, toggle, more), {
    top: top - HEADER_HEIGHT,
    height: HEADER_HEIGHT,
  });
}
