import { randomUUID } from 'node:crypto';
import { SPAN_LAYOUT } from '../../profile/layouts';
import {
  type Attributes,
  NONE,
  type SpanError,
  type SpanIndex,
  type SpanTable,
  type SpanType,
  SPAN_TYPES,
} from '../../profile/model';
import { GrowingTable } from '../../profile/table';
import { AttributeStore } from './attributes';
import { merged } from './values';

const { origin, thread, frame, ...LOG_LAYOUT } = SPAN_LAYOUT;
type LogTable = Omit<SpanTable, 'origin' | 'thread' | 'frame'>;

const TYPE_CODES = new Map<unknown, number>(SPAN_TYPES.map((type, code) => [type, code]));
/** An id is the log's own UUID with the span's row in place of the last group. */
const ID_PREFIX_LENGTH = 24;
const ROW_DIGITS = 12;

/**
 * The spans of one profiler since its last reset, in the model's columns. Unlike in a Profile,
 * `attributes` and `error` index stores of values: nothing is turned into text until it is asked
 * for.
 */
export class SpanLog {
  readonly id = randomUUID();
  readonly startTimestamp = Date.now();
  readonly spans: LogTable;
  readonly names: string[] = [];
  /** The `parentId` of spans whose parent is not in this log. */
  readonly foreignParents = new Map<SpanIndex, string>();
  private readonly table = new GrowingTable<LogTable>(LOG_LAYOUT);
  private readonly nameIndex = new Map<string, number>();
  private readonly firstAttributes = new AttributeStore();
  /** All the attributes of the spans that were given more after their start. */
  private readonly laterAttributes = new Map<SpanIndex, Attributes>();
  private readonly errors: SpanError[] = [];
  private readonly idPrefix = this.id.slice(0, ID_PREFIX_LENGTH);

  constructor(readonly now: () => number) {
    this.spans = this.table.columns;
  }

  open(
    name: string,
    type: SpanType | undefined,
    parent: SpanIndex,
    attributes: Attributes | undefined,
  ): SpanIndex {
    let nameIndex = this.nameIndex.get(name);
    if (nameIndex === undefined) {
      nameIndex = this.names.push(name) - 1;
      this.nameIndex.set(name, nameIndex);
    }
    const span = this.table.addRow();
    const { spans } = this;
    spans.parent[span] = parent;
    spans.name[span] = nameIndex;
    spans.type[span] = type === undefined ? 0 : (TYPE_CODES.get(type) ?? 0);
    spans.unfinished[span] = 1;
    spans.attributes[span] = attributes ? this.firstAttributes.add(attributes) : NONE;
    spans.error[span] = NONE;
    spans.start[span] = this.now();
    return span;
  }

  close(span: SpanIndex, error?: SpanError): void {
    const { spans } = this;
    spans.end[span] = this.now();
    spans.unfinished[span] = 0;
    if (error) spans.error[span] = this.errors.push(error) - 1;
  }

  addAttributes(span: SpanIndex, attributes: Attributes): void {
    this.laterAttributes.set(span, merged(this.attributesOf(span), attributes));
  }

  attributesOf(span: SpanIndex): Attributes | undefined {
    return this.laterAttributes.get(span) ?? this.firstAttributes.get(this.spans.attributes[span]);
  }

  errorOf(span: SpanIndex): SpanError | undefined {
    return this.spans.error[span] === NONE ? undefined : this.errors[this.spans.error[span]];
  }

  idOf(span: SpanIndex): string {
    return this.idPrefix + (span + 1).toString(16).padStart(ROW_DIGITS, '0');
  }

  /** NONE for an id from anywhere else. */
  spanWithId(id: string): SpanIndex {
    const span = Number.parseInt(id.slice(ID_PREFIX_LENGTH), 16) - 1;
    return span >= 0 && span < this.spans.length && this.idOf(span) === id ? span : NONE;
  }
}
