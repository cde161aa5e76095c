/** The stacks and functions of a Firefox Profiler file. */
import type { FrameInput, ProfileBuilder } from '../../profile/builder';
import { ANONYMOUS, TOP_LEVEL } from '../../profile/frame-kind';
import { type FrameIndex, NONE, type StackIndex } from '../../profile/model';
import {
  type JsonObject,
  listOf,
  objectOf,
  positionOf,
  quoted,
  refuse,
  textOf,
} from '../json/values';
import { columnOf } from './firefox-tables';
import { walkLinks } from './links';
import { scriptPath } from './source';

/** In the latest versions a column has no nulls, and these bits say where it has a value. */
const FUNC_HAS = { source: 1 << 3, lineNumber: 1 << 4, columnNumber: 1 << 5 };
const FRAME_HAS_CATEGORY = 1 << 2;
/** The end of `name (url:line:column)`. Newer versions add the number of the source in brackets. */
const POSITION = /:(\d{1,10})(?::(\d{1,10}))?(\)?)(?:\[\d{1,10}\])?$/;
const BROWSER_CODE = /^(?:self-hosted$|resource:|chrome:|moz-)/;

export class FirefoxStacks {
  /** Our stack for each row of the file's. */
  private readonly stacks: Int32Array;
  private readonly isIdle: Uint8Array;

  /** `tables` holds the stack, frame and function tables and the strings. */
  constructor(
    private readonly builder: ProfileBuilder,
    tables: JsonObject,
    process: JsonObject,
  ) {
    const functions = functionsOf(tables);
    const categories = categoriesOf(tables.frameTable, process);
    const frameRows = columnOf(tables.stackTable, 'frame');
    const parents = parentsOf(tables.stackTable, frameRows.length);
    const frames = functions.map((input, row) => this.frameOf(input, categories[row]));
    this.stacks = new Int32Array(parents.length);
    this.isIdle = new Uint8Array(parents.length);
    walkLinks(parents, 'stacks', (row) => {
      const frameRow = rowIn(frames, frameRows[row], 'frame');
      const above = this.stacks[parents[row]] ?? NONE;
      const category = categories[frameRow];
      this.stacks[row] = frames[frameRow] === NONE ? above : builder.stack(above, frames[frameRow]);
      // A frame without a category has that of its caller.
      this.isIdle[row] = category ? Number(category === 'Idle') : (this.isIdle[parents[row]] ?? 0);
    });
  }

  /** NONE for a sample that has no stack. */
  of(value: unknown): StackIndex {
    if (value == null) return NONE;
    const row = rowIn(this.stacks, value, 'stack');
    if (this.isIdle[row]) return this.idle();
    return this.stacks[row] === NONE ? this.root('(program)') : this.stacks[row];
  }

  idle(): StackIndex {
    return this.root('(idle)');
  }

  private root(name: string): StackIndex {
    return this.builder.stack(NONE, this.builder.frame({ name }));
  }

  private frameOf(input: FrameInput, category: string | undefined): FrameIndex {
    if (input.name === '(root)') return NONE;
    if (input.file === undefined && category === 'GC / CC')
      return this.builder.frame({ ...input, kind: 'gc' });
    return this.builder.frame(
      BROWSER_CODE.test(input.file ?? '') ? { ...input, kind: 'native' } : input,
    );
  }
}

function rowIn(table: { length: number }, value: unknown, what: string): number {
  const isRow =
    Number.isInteger(value) && (value as number) >= 0 && (value as number) < table.length;
  return isRow
    ? (value as number)
    : refuse(`it refers to ${what} ${quoted(value)}, which is missing`);
}

/** A root has a `prefix` of null, or a `prefixOffset` of 0. */
function parentsOf(stackTable: unknown, length: number): Int32Array {
  const prefixes = columnOf(stackTable, 'prefix');
  const offsets = columnOf(stackTable, 'prefixOffset');
  return Int32Array.from({ length }, (_, row) => {
    const offset = offsets[row];
    const prefix = typeof offset === 'number' && offset !== 0 ? row - offset : prefixes[row];
    return prefix == null ? NONE : rowIn({ length }, prefix, 'stack');
  });
}

/** A column with undefined where the table's flags say that it has no value. */
function flaggedColumn(table: unknown, name: string, bit: number): unknown[] {
  const flags = columnOf(table, 'flags');
  return columnOf(table, name).map((value, row) => {
    const rowFlags = flags[row];
    return typeof rowFlags === 'number' && (rowFlags & bit) === 0 ? undefined : value;
  });
}

function textAt(list: unknown[], index: unknown): string | undefined {
  return typeof index === 'number' ? textOf(list[index]) : undefined;
}

/** The name of each frame's category. */
function categoriesOf(frameTable: unknown, { meta }: JsonObject): (string | undefined)[] {
  const names = listOf(objectOf(meta).categories).map((category) => objectOf(category).name);
  return flaggedColumn(frameTable, 'category', FRAME_HAS_CATEGORY).map((index) =>
    textAt(names, index),
  );
}

/** The function of each row of the frame table. */
function functionsOf(tables: JsonObject): FrameInput[] {
  const { frameTable, funcTable, sources } = tables;
  const strings = listOf(tables.stringArray ?? tables.stringTable);
  if (funcTable === undefined)
    return columnOf(frameTable, 'location').map((index) =>
      parseLocation(textAt(strings, index) ?? ''),
    );

  const sourceFiles = columnOf(sources, 'filename').map((index) => textAt(strings, index));
  const sourceRows = flaggedColumn(funcTable, 'source', FUNC_HAS.source);
  const fileNames = columnOf(funcTable, 'fileName');
  const lines = flaggedColumn(funcTable, 'lineNumber', FUNC_HAS.lineNumber);
  const columns = flaggedColumn(funcTable, 'columnNumber', FUNC_HAS.columnNumber);
  const functions = columnOf(funcTable, 'name').map((name, row) => ({
    name: textAt(strings, name) ?? ANONYMOUS,
    file: scriptPath(textAt(sourceFiles, sourceRows[row]) ?? textAt(strings, fileNames[row])),
    line: positionOf(lines[row]),
    column: positionOf(columns[row]),
  }));
  return columnOf(frameTable, 'func').map((row) => functions[rowIn(functions, row, 'function')]);
}

/**
 * Gecko writes `name (url:line:column)`, a script's top level as `url:line:column`, and anything
 * else as a label.
 */
function parseLocation(text: string): FrameInput {
  const position = POSITION.exec(text);
  const label = { name: text || ANONYMOUS };
  if (!position) return label;
  const before = text.slice(0, position.index);
  const isNamed = position[3] === ')';
  const bracket = before.indexOf(' (');
  if (isNamed ? bracket < 0 : !/^[\w-]+:\//.test(before)) return label;
  // A script that a loader read is written as `loader -> script`.
  const urls = (isNamed ? before.slice(bracket + 2) : before).split(' -> ');
  return {
    name: isNamed ? before.slice(0, bracket) || ANONYMOUS : TOP_LEVEL,
    file: scriptPath(urls.at(-1)),
    line: positionOf(position[1]),
    column: positionOf(position[2]),
  };
}
