import { formatCount, formatMs } from '../../src/analysis/text/format';
import { type Child, el, whenResized } from '../dom';
import { memoizeLast } from '../memo';
import type { Search } from '../search';
import type { Session } from '../session';
import type { Selection } from '../state';
import { type Column, Table, type TableModel } from '../widgets/table';
import { estimate } from './pieces';
import type { Part, View } from './view';

export interface TableViewOptions<Row> {
  /** Its state is saved under this name too. */
  label: string;
  controls: Part[];
  /** Goes above the table. */
  top?: Part;
  columns: Column<Row>[];
  /** Fewer columns, for a panel that has half of a small window. */
  narrowColumns?: Column<Row>[];
  /** Keeps its identity while nothing has changed. */
  rows(): Row[];
  /** The column to sort by at first, largest first; without one the rows keep their order. */
  sortBy?: string;
  matches(search: Search, row: Row): boolean;
  selectionOf(row: Row): Selection | undefined;
  /** The function whose source a double click opens. */
  frameOf(row: Row): number | undefined;
  /** The line to open there, if it is not the function's first. */
  lineOf?(row: Row): number | undefined;
  tree?: Omit<NonNullable<TableModel<Row>['tree']>, 'open'>;
  footnote?(): string | undefined;
}

const NARROW = matchMedia('(max-width: 640px)');

const isSame = (first: Selection | undefined, second: Selection): boolean =>
  first?.kind === second.kind && first.index === second.index;

/**
 * A view around a table. A search keeps the rows that match, and in a tree the rows that lead to
 * them.
 */
export function tableView<Row>(session: Session, options: TableViewOptions<Row>): View {
  const { label, top, tree } = options;
  const footnote = el('p.footnote');
  /** Marks a row that stands for nothing that other views know, such as a file. */
  let chosen: Row | undefined;
  const table = new Table<Row>(label, {
    select(row) {
      chosen = row;
      session.change({ selection: options.selectionOf(row) });
    },
    activate: (row) => session.openSource(options.frameOf(row), options.lineOf?.(row)),
    stateChanged: session.save,
  });
  const leadsToMatch = (search: Search, row: Row): boolean =>
    options.matches(search, row) ||
    (tree?.childrenOf(row).some((child) => leadsToMatch(search, child)) ?? false);
  const filter = (rows: Row[], search: Search | undefined): Row[] =>
    search ? rows.filter((row) => leadsToMatch(search, row)) : rows;
  const filtered = memoizeLast(filter);
  const isChosen = (row: Row): boolean =>
    chosen !== undefined && (tree ? tree.keyOf(row) === tree.keyOf(chosen) : row === chosen);

  function update(): void {
    const { search, state } = session;
    top?.update();
    footnote.textContent = options.footnote?.() ?? '';
    footnote.hidden = footnote.textContent === '';
    table.show({
      columns: NARROW.matches ? (options.narrowColumns ?? options.columns) : options.columns,
      rows: filtered(options.rows(), search),
      sortBy: options.sortBy,
      state: session.tableState(label),
      empty: search ? 'Nothing matches the search.' : 'Nothing here in this part of the run.',
      isSelected: (row) =>
        state.selection
          ? isSame(options.selectionOf(row), state.selection)
          : isChosen(row) && !options.selectionOf(row),
      tree: tree && {
        keyOf: tree.keyOf,
        childrenOf: (row) => filter(tree.childrenOf(row), search),
        open: search !== undefined,
      },
    });
  }

  const element = el('div.view', {}, top?.element, table.element, footnote);
  if (options.narrowColumns) whenResized(element, update);
  return {
    element,
    controls: options.controls,
    update,
    focusTarget: table.element,
    pressKey: (key) => table.pressKey(key),
    revealSelection: () => table.revealSelected(),
    matches() {
      const indexes = [...table.rows.keys()].filter((index) =>
        options.matches(session.search!, table.rows[index]),
      );
      return { count: indexes.length, goTo: (index) => table.selectRow(indexes[index]) };
    },
  };
}

export function textColumn<Row>(
  label: string,
  width: number,
  grow: number,
  value: (row: Row) => string | undefined,
  cell: (row: Row) => Child | Child[],
): Column<Row> {
  return { label, width, grow, value, cell };
}

type FigureOptions<Row> = Partial<Pick<Column<Row>, 'title' | 'width' | 'share'>> & {
  estimated?(row: Row): boolean | undefined;
};

export function figureColumn<Row>(
  label: string,
  value: (row: Row) => number | undefined,
  format: (value: number, row: Row) => string,
  options: FigureOptions<Row> = {},
): Column<Row> {
  return {
    label,
    width: Math.max(62, label.length * 6.5 + 26),
    value,
    cell: (row) => estimate(format(value(row)!, row), options.estimated?.(row)),
    ...options,
  };
}

export function timeColumn<Row>(
  label: string,
  value: (row: Row) => number | undefined,
  options?: FigureOptions<Row>,
): Column<Row> {
  return figureColumn(label, value, formatMs, options);
}

export function countColumn<Row>(
  label: string,
  value: (row: Row) => number | undefined,
  options?: FigureOptions<Row>,
): Column<Row> {
  return figureColumn(label, value, (count) => formatCount(count), options);
}
