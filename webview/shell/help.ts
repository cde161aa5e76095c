import { type Child, el } from '../dom';
import { iconButton } from '../widgets/toolkit';

/** Keys in brackets are drawn as keys. */
const GROUPS: Record<string, [gesture: string, effect: string][]> = {
  Everywhere: [
    ['[1] to [9]', 'Go to a view'],
    ['[/] or [Ctrl][F]', 'Search'],
    ['[N] [Shift][N]', 'Next, previous match'],
    ['[M]', 'Only my code'],
    ['[G]', 'Graph the callers and callees of the selected function'],
    ['[Esc]', 'Clear the selection, that graph, the range, then the search'],
    ['[?]', 'This list'],
  ],
  'Charts, by keyboard': [
    ['[W][S] or [+][-]', 'Zoom in, out'],
    ['[A][D]', 'Pan left, right'],
    ['[0]', 'Zoom out to everything'],
    ['[←][→][↑][↓]', 'Move between bars'],
    ['[Enter]', 'The same as a click'],
    ['[F]', 'Zoom to the selected bar'],
    ['[R]', 'Narrow every view to the time on screen'],
  ],
  'Charts, by mouse or trackpad': [
    ['Click', 'Select, and open the source. A span narrows every view to its time'],
    ['Double click', 'Zoom to a bar'],
    ['Drag', 'Pan'],
    ['[Shift] drag', 'Select a time range; so does a drag on the ruler'],
    ['Pinch, [Ctrl] wheel', 'Zoom'],
    ['Wheel', 'Scroll the rows, or zoom if they all fit'],
  ],
  Tables: [
    ['[↑][↓]', 'Select a row'],
    ['[←][→]', 'Fold, unfold'],
    ['[Enter]', 'Open the source; so does a double click'],
  ],
};

const keycaps = (gesture: string): Child[] =>
  gesture
    .split(/\[(.{1,30}?)\]/)
    .map((text, index) => (index % 2 === 1 ? el('kbd', {}, text) : text));

export function showHelp(): void {
  const groups = Object.entries(GROUPS).map(([title, entries]) =>
    el(
      'section',
      {},
      el('h3.caption', {}, title),
      el(
        'dl.facts',
        {},
        ...entries.flatMap(([gesture, effect]) => [
          el('dt', {}, ...keycaps(gesture)),
          el('dd', {}, effect),
        ]),
      ),
    ),
  );
  const click = (event: MouseEvent): false | void => event.target === dialog && dialog.close();
  const dialog: HTMLDialogElement = el(
    'dialog.help',
    { 'aria-label': 'Keys and gestures', click, close: () => dialog.remove() },
    el(
      'div',
      {},
      el(
        'header',
        {},
        el('h2', {}, 'Keys and gestures'),
        iconButton('close', 'Close', () => dialog.close()),
      ),
      el('div.groups', {}, ...groups),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
}
