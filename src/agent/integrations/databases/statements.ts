/** Remembers the shapes of the SQL that a program sends again and again. */
import type { QueryShape } from '../../../profile/queries/model';
import { MAX_SQL_LENGTH, sqlShape } from '../../../profile/queries/sql-shape';
import { fingerprintOf, textFingerprint } from './fingerprint';

export interface Statement {
  shape: QueryShape;
  /** Of the values. Undefined when the driver does not show them. */
  fingerprint: number | undefined;
}

interface Known {
  shape: QueryShape;
  /** Stands for the literals. */
  fingerprint: number;
}

export const NO_TEXT = '(no text)';
const MAX_KNOWN = 20_000;
const MAX_TEXT_HELD = 4_000_000;

export class SqlStatements {
  private readonly known = new Map<string, Known>();
  private textHeld = 0;

  constructor(private readonly system: string) {}

  of(sql: unknown, values: unknown): Statement {
    const { shape, fingerprint } = this.read(typeof sql === 'string' ? sql : '');
    const passesList = shape.role === 'lookup' && takesList(shape.text, values);
    return {
      shape: passesList ? { ...shape, role: 'batch' } : shape,
      fingerprint: fingerprintOf(values, fingerprint),
    };
  }

  private read(sql: string): Known {
    const isKept = sql.length <= MAX_SQL_LENGTH;
    const known = isKept ? this.known.get(sql) : undefined;
    if (known) return known;
    const shape = sqlShape(this.system, sql);
    shape.text ||= NO_TEXT;
    const read = { shape, fingerprint: textFingerprint(sql, 0, MAX_SQL_LENGTH) };
    if (isKept) this.keep(sql, read);
    return read;
  }

  private keep(sql: string, read: Known): void {
    if (this.known.size >= MAX_KNOWN || this.textHeld >= MAX_TEXT_HELD) {
      this.known.clear();
      this.textHeld = 0;
    }
    this.known.set(sql, read);
    this.textHeld += sql.length;
  }
}

/** A driver may spread one array over `IN (?)`, so the text alone does not show the batch. */
function takesList(text: string, values: unknown): boolean {
  if (typeof values !== 'object' || values === null) return false;
  if (Array.isArray(values)) return values.some(Array.isArray);
  return /\bin ?\(:/i.test(text);
}
