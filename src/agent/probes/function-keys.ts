import { hashLines, lineHashes } from '../../profile/text-hash';

/** The start of a longer function is enough to tell it from the others in its file. */
const MAX_HASHED_LENGTH = 500;

/** Gives each function of a file a key by which a later run can find it again. */
export class FunctionKeys {
  private readonly counts = new Map<string, number>();

  constructor(private readonly code: string) {}

  /** The functions must come in order. One with a name keeps its key when its body is edited. */
  next(name: string, { start, end }: { start: number; end: number }): string {
    const label = name || this.hashOf(start, Math.min(end, start + MAX_HASHED_LENGTH));
    const count = (this.counts.get(label) ?? 0) + 1;
    this.counts.set(label, count);
    return `${label} ${count}`;
  }

  private hashOf(start: number, end: number): string {
    return hashLines(lineHashes(this.code.slice(start, end))).toString(36);
  }
}
