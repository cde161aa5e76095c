import { type Child, clamp, el, fill, keepingFocus, oncePerFrame, styled } from '../dom';
import { icon } from './icons';

export interface Column<Row> {
  label: string;
  /** Says what the column means. */
  title?: string;
  /**
   * The least width in pixels. A column of figures widens to its widest, since a figure that is cut
   * off reads as another.
   */
  width: number;
  /** A column of text, with its part of the spare width. The others hold figures. */
  grow?: number;
  /** What it sorts by. A column of figures in which no row has a value is left out. */
  value(row: Row): number | string | undefined;
  /** Called only for rows that have a value. */
  cell(row: Row): Child | Child[];
  /** From 0 to 1, drawn as a bar behind the figure. */
  share?(row: Row): number;
}

/**
 * What the user did to a table. The table changes it in place, and it is saved with the rest of the
 * state.
 */
export interface TableState {
  sort?: { column: string; descending: boolean };
  expanded: string[];
  scrollTop: number;
}

export interface TableModel<Row> {
  columns: Column<Row>[];
  rows: Row[];
  /** The column to sort by, largest first, until the user sorts. */
  sortBy?: string;
  state: TableState;
  empty: string;
  isSelected(row: Row): boolean;
  /** Makes it a tree, a few levels deep. `open` shows all levels whatever the user has folded. */
  tree?: { keyOf(row: Row): string; childrenOf(row: Row): Row[]; open: boolean };
}

export interface TableEvents<Row> {
  select(row: Row): void;
  /** A double click or Enter. */
  activate(row: Row): void;
  stateChanged(): void;
}

const ROW_HEIGHT = 24;
const SPARE_ROWS = 6;
const INDENT = 16;
let tablesMade = 0;

/** A sortable grid that has elements only for the rows in sight. */
export class Table<Row> {
  readonly element: HTMLElement;
  /** In the order shown. */
  rows: Row[] = [];
  private levels: number[] = [];
  private columns: Column<Row>[] = [];
  private model!: TableModel<Row>;
  private active = -1;
  private readonly widened = new Map<string, number>();
  private readonly id = `table-${tablesMade++}`;
  private readonly head = el('div.table-head', { role: 'row', 'aria-rowindex': 1 });
  private readonly body = el('div.table-body', {
    role: 'rowgroup',
    mousedown: (event: MouseEvent) => this.pressRow(event),
  });

  constructor(
    label: string,
    private readonly events: TableEvents<Row>,
  ) {
    const drawSoon = oncePerFrame(() => this.drawRows());
    const scroll = (): void => {
      this.model.state.scrollTop = this.element.scrollTop;
      events.stateChanged();
      drawSoon();
    };
    this.element = el(
      'div.table',
      { tabindex: 0, 'aria-label': label, scroll },
      this.head,
      this.body,
    );
    new ResizeObserver(() => this.model && drawSoon()).observe(this.element);
  }

  show(model: TableModel<Row>): void {
    const before = this.model as TableModel<Row> | undefined;
    this.model = model;
    if (
      model.rows !== before?.rows ||
      model.columns !== before.columns ||
      model.state !== before.state
    )
      this.arrange();
    if (this.active < 0 || !model.isSelected(this.rows[this.active]))
      this.active = this.rows.findIndex((row) => model.isSelected(row));
    this.element.scrollTop = model.state.scrollTop;
    this.drawRows();
  }

  selectRow(index: number): void {
    if (this.rows.length === 0) return;
    this.active = clamp(index, 0, this.rows.length - 1);
    this.events.select(this.rows[this.active]);
    this.revealSelected();
  }

  revealSelected(): void {
    if (this.active < 0) return;
    const { element } = this;
    const top = this.active * ROW_HEIGHT;
    this.model.state.scrollTop = element.scrollTop = clamp(
      element.scrollTop,
      top + ROW_HEIGHT + this.head.offsetHeight - element.clientHeight,
      top,
    );
    this.drawRows();
  }

  /** Whether the key did something. */
  pressKey(key: string): boolean {
    const page = Math.floor(this.element.clientHeight / ROW_HEIGHT) - 2;
    const step = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: page,
      PageUp: -page,
      End: this.rows.length,
      Home: -this.rows.length,
    }[key];
    if (step !== undefined) this.selectRow(this.active + step);
    else if (this.active < 0) return false;
    else if (key === 'Enter') this.events.activate(this.rows[this.active]);
    else if (this.model.tree && (key === 'ArrowRight' || key === 'ArrowLeft'))
      this.setExpanded(this.rows[this.active], key === 'ArrowRight');
    else return false;
    return true;
  }

  private get sort(): Partial<NonNullable<TableState['sort']>> {
    const { state, sortBy } = this.model;
    return (
      [state.sort, { column: sortBy, descending: true }].find((choice) =>
        this.columns.some(({ label }) => label === choice?.column),
      ) ?? {}
    );
  }

  private sorted(rows: Row[]): Row[] {
    const { column, descending } = this.sort;
    if (column === undefined) return rows;
    const values = rows
      .map(this.columns.find(({ label }) => label === column)!.value)
      .map((value) => (typeof value === 'string' ? value.toLowerCase() : value));
    const order = rows
      .map((_, index) => index)
      .sort((a, b) => {
        const [first, second] = [values[a], values[b]];
        if (first === second) return 0;
        if (first === undefined || second === undefined) return first === undefined ? 1 : -1;
        return first < second !== descending ? -1 : 1;
      });
    return order.map((index) => rows[index]);
  }

  private isExpanded(row: Row): boolean {
    const { tree, state } = this.model;
    return tree !== undefined && (tree.open || state.expanded.includes(tree.keyOf(row)));
  }

  private setExpanded(row: Row, expanded: boolean): void {
    const { tree, state } = this.model;
    const key = tree!.keyOf(row);
    state.expanded = [
      ...state.expanded.filter((other) => other !== key),
      ...(expanded ? [key] : []),
    ];
    this.rearrange();
  }

  private rearrange(): void {
    this.arrange();
    this.show(this.model);
    this.events.stateChanged();
  }

  private arrange(): void {
    const { columns, rows, tree } = this.model;
    this.columns = columns.filter(
      (column, index) => index === 0 || rows.some((row) => column.value(row) !== undefined),
    );
    [this.rows, this.levels, this.active] = [[], [], -1];
    const add = (siblings: Row[], level: number): void => {
      for (const row of this.sorted(siblings)) {
        this.rows.push(row);
        this.levels.push(level);
        if (this.isExpanded(row)) add(tree!.childrenOf(row), level + 1);
      }
    };
    add(rows, 0);
    this.sizeColumns();
    this.element.role = tree ? 'treegrid' : 'grid';
    this.element.ariaRowCount = String(this.rows.length + 1);
    styled(this.body, { height: this.rows.length * ROW_HEIGHT });
    keepingFocus(this.head, () =>
      fill(this.head, ...this.columns.map((column) => this.headerCell(column))),
    );
  }

  private sizeColumns(): void {
    // The first column stays put while the others scroll, so it must leave room for them.
    const widths = this.columns.map(({ label, width }, index) =>
      index === 0 ? `min(${width}px, 44vw)` : `${this.widened.get(label) ?? width}px`,
    );
    styled(this.element, {
      '--columns': this.columns
        .map(({ grow }, index) => (grow ? `minmax(${widths[index]}, ${grow}fr)` : widths[index]))
        .join(' '),
      '--least-width': `calc(${widths.join(' + ')})`,
      '--row-height': ROW_HEIGHT,
    });
  }

  private widenToFit(rows: HTMLElement[]): void {
    const cut = this.columns.flatMap(({ label, width, grow }, index) => {
      const missing = grow
        ? 0
        : Math.max(
            ...rows.map(
              ({ children }) => children[index].scrollWidth - children[index].clientWidth,
            ),
          );
      return missing > 0
        ? [{ label, width: (this.widened.get(label) ?? width) + missing + 1 }]
        : [];
    });
    for (const { label, width } of cut) this.widened.set(label, width);
    if (cut.length > 0) this.sizeColumns();
  }

  private headerCell({ label, title, grow }: Column<Row>): HTMLElement {
    const { column, descending } = this.sort;
    const isSorted = column === label;
    const click = (): void => {
      Object.assign(this.model.state, {
        sort: { column: label, descending: isSorted ? !descending : !grow },
        scrollTop: 0,
      });
      this.rearrange();
    };
    return el(
      grow ? 'div.cell' : 'div.cell.figure',
      {
        role: 'columnheader',
        'aria-sort': isSorted ? (descending ? 'descending' : 'ascending') : 'none',
      },
      el(
        'button',
        { title, click, 'data-focus': label },
        label,
        isSorted && icon(descending ? 'down' : 'up'),
      ),
    );
  }

  private drawRows(): void {
    const { scrollTop, clientHeight } = this.element;
    const first = Math.max(0, Math.floor(scrollTop / ROW_HEIGHT) - SPARE_ROWS);
    const end = Math.min(
      this.rows.length,
      Math.ceil((scrollTop + clientHeight) / ROW_HEIGHT) + SPARE_ROWS,
    );
    const rows = this.rows
      .slice(first, end)
      .map((row, offset) => this.rowElement(row, first + offset));
    fill(
      this.body,
      ...rows,
      this.rows.length === 0 &&
        el('div.empty', { role: 'row' }, el('span', { role: 'gridcell' }, this.model.empty)),
    );
    this.widenToFit([this.head, ...rows]);
    if (this.active >= first && this.active < end)
      this.element.setAttribute('aria-activedescendant', `${this.id}-${this.active}`);
    else this.element.removeAttribute('aria-activedescendant');
  }

  private rowElement(row: Row, index: number): HTMLElement {
    const { tree } = this.model;
    const cells = this.columns.map((column) => {
      const known = column.value(row) !== undefined;
      const content = known
        ? [column.cell(row)].flat()
        : [
            !column.grow &&
              el('span.muted', { title: 'Not known', role: 'img', 'aria-label': 'not known' }, '–'),
          ];
      const cell = el(
        column.grow ? 'div.cell' : 'div.cell.figure',
        { role: 'gridcell' },
        ...content,
      );
      return known && column.share
        ? styled(cell, { '--share': `${clamp(column.share(row) || 0, 0, 1) * 100}%` })
        : cell;
    });
    const expanded = tree && tree.childrenOf(row).length > 0 ? this.isExpanded(row) : undefined;
    if (tree)
      cells[0].prepend(
        styled(
          el(
            'span.twisty',
            {},
            expanded !== undefined && icon(expanded ? 'expanded' : 'collapsed'),
          ),
          { 'margin-left': this.levels[index] * INDENT },
        ),
      );
    return styled(
      el(
        'div.table-row',
        {
          role: 'row',
          id: `${this.id}-${index}`,
          'aria-rowindex': index + 2,
          'aria-selected': index === this.active,
          'aria-level': tree && this.levels[index] + 1,
          'aria-expanded': expanded,
        },
        ...cells,
      ),
      { top: index * ROW_HEIGHT },
    );
  }

  /** On the press, not the click: a live update may replace the row before the button comes up. */
  private pressRow(event: MouseEvent): void {
    const target = event.target as Element;
    const element = target.closest('.table-row');
    if (!element || event.button !== 0 || target.closest('button')) return;
    event.preventDefault();
    this.element.focus({ preventScroll: true });
    const index = Number(element.ariaRowIndex) - 2;
    const row = this.rows[index];
    if (element.ariaExpanded !== null && (target.closest('.twisty') || event.detail === 2))
      this.setExpanded(row, !this.isExpanded(row));
    else if (event.detail === 2) this.events.activate(row);
    else this.selectRow(index);
  }
}
