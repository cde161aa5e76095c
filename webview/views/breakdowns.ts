import type { Scope } from '../../src/analysis/shared/scope';
import type { Profile } from '../../src/profile/model';
import { type Child, el, fill, keepingFocus, styled } from '../dom';
import { memoizeLast } from '../memo';
import type { Palette } from '../palette';
import type { Session } from '../session';
import type { Part } from './view';

/**
 * The totals above a table. They are made again only when the profile, the scope or the colours
 * change.
 */
export function breakdowns(
  session: Session,
  panels: (profile: Profile, scope: Scope, palette: Palette) => Child[],
): Part {
  const element = el('div.breakdowns');
  const show = memoizeLast((profile: Profile, scope: Scope, palette: Palette) =>
    keepingFocus(element, () => fill(element, ...panels(profile, scope, palette))),
  );
  return {
    element,
    update() {
      show(session.profile, session.scope, session.palette);
      element.hidden = element.childElementCount === 0;
    },
  };
}

/**
 * A few rows. The first column takes the spare width, and a column in which no row has a value is
 * left out.
 */
export function smallTable(headings: string[], rows: (Child | Child[])[][]): HTMLElement {
  const known = <Cell>(cells: Cell[]): Cell[] =>
    cells.filter((_, column) => rows.some((row) => row[column] !== undefined));
  return el(
    'table',
    {},
    el(
      'thead',
      {},
      el(
        'tr',
        {},
        ...known(headings).map((text, column) =>
          el(column === 0 ? 'th.caption' : 'th', { scope: 'col' }, text),
        ),
      ),
    ),
    el(
      'tbody',
      {},
      ...rows.map((row) =>
        el('tr', {}, ...known(row).map((cell) => el('td', {}, ...[cell ?? '–'].flat()))),
      ),
    ),
  );
}

/** Swatches side by side, each as wide as its share of the room. */
export function partsBar(parts: [swatch: HTMLElement, share: number][]): HTMLElement {
  return el(
    'span.parts',
    {},
    ...parts
      .filter(([, share]) => share > 0)
      .map(([part, share]) => styled(part, { width: `${Math.min(1, share) * 100}%` })),
  );
}
