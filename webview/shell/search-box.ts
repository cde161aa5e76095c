import { formatCount, formatPercent } from '../../src/analysis/text/format';
import { el } from '../dom';
import type { Session } from '../session';
import type { Matches, Part } from '../views/view';
import { iconButton, textField } from '../widgets/toolkit';

export interface SearchBox extends Part {
  focus(): void;
  step(direction: 1 | -1): void;
}

export function searchBox(
  session: Session,
  matchesInView: () => Matches,
  leave: () => void,
): SearchBox {
  const field = textField('Search', 'Search  /', (search) => session.change({ search }));
  const regex = iconButton('pattern', 'Use a regular expression', () =>
    session.change({ regex: !session.state.regex }),
  );
  const count = el('span.count', { role: 'status' });
  const steppers = [
    iconButton('up', 'Previous match (Shift+Enter)', () => step(-1)),
    iconButton('down', 'Next match (Enter)', () => step(1)),
  ];
  const element = el(
    'div.search',
    { role: 'search', focusout: () => setTimeout(showIfInUse) },
    count,
    ...steppers,
    field.element,
    regex,
  );
  let matches: Matches | undefined;
  let current: number | undefined;
  let asked = '';

  /** In a small panel the box takes room only while it is in use. */
  function showIfInUse(): void {
    element.classList.toggle(
      'in-use',
      session.state.search !== '' || element.matches(':focus-within'),
    );
  }

  function focus(): void {
    element.classList.add('in-use');
    field.select();
  }

  function step(direction: 1 | -1): void {
    if (!matches?.count) return;
    current = ((current ?? (direction === 1 ? -1 : 0)) + direction + matches.count) % matches.count;
    matches.goTo(current);
  }

  function update(): void {
    const { state, scope } = session;
    const question = JSON.stringify([
      state.search,
      state.regex,
      state.view,
      state.bottomUp,
      state.focus,
      scope,
    ]);
    matches = session.search && matchesInView();
    if (question !== asked || (current ?? 0) >= (matches?.count ?? 0)) current = undefined;
    asked = question;
    field.set(state.search);
    showIfInUse();
    regex.ariaPressed = String(state.regex);
    for (const part of [count, ...steppers]) part.hidden = state.search === '';
    count.className = matches?.count ? 'count muted' : 'count danger';
    const text = session.searchIsInvalid
      ? 'Invalid pattern'
      : countText(matches?.count ?? 0, current) +
        (matches?.share ? ` · ${formatPercent(matches.share)}` : '');
    if (count.textContent !== text) count.textContent = text;
  }

  field.element.addEventListener('keydown', (event) => {
    if (event.key === 'Enter') step(event.shiftKey ? -1 : 1);
    if (event.key !== 'Escape') return;
    session.change({ search: '' });
    leave();
  });
  return { element, update, step, focus };
}

function countText(count: number, current: number | undefined): string {
  if (current !== undefined) return `${formatCount(current + 1)} of ${formatCount(count)}`;
  return count === 0 ? 'No matches' : `${formatCount(count)} ${count === 1 ? 'match' : 'matches'}`;
}
