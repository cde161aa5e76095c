/**
 * The formats that are one long list, of trace events or of OTLP requests. They are read a piece at
 * a time, whether the list is the whole file, a property of it, or JSON Lines.
 */
import type { Profile } from '../../profile/model';
import { ChromeTraceReader, isChromeTrace } from './chrome-trace';
import { isOtlp, OtlpReader } from './otlp';
import type { Source } from './source';

interface ListReader {
  /** An item is one entry of the list, or an object that holds some of them. */
  read(items: unknown[]): void;
  finish(unterminated: boolean): Profile;
}

interface ListFormat {
  matches(items: unknown[]): boolean;
  Reader: new (source: Source) => ListReader;
}

const FORMATS: ListFormat[] = [
  { matches: isChromeTrace, Reader: ChromeTraceReader },
  { matches: (items) => items.some(isOtlp), Reader: OtlpReader },
];

/** Hands the pieces of a file to the first format that recognises one. */
export class ListFormats {
  private format: ListFormat | undefined;
  private reader: ListReader | undefined;

  constructor(private readonly source: Source) {}

  /** Says whether the items were read. `key` names the property that they come from, if any. */
  take(given: unknown[], key?: string): boolean {
    // A top-level list that was too short to be cut is offered whole, as a document.
    const items = given.flat();
    this.format ??= FORMATS.find(({ matches }) => matches(items));
    if (!this.format || (key !== undefined && !this.format.matches(items))) return false;
    this.reader ??= new this.format.Reader(this.source);
    this.reader.read(items);
    return true;
  }

  /** Takes what the parser still held. Undefined if the file is in none of these formats. */
  finish(documents: unknown[], unterminated: boolean): Profile | undefined {
    this.take(documents);
    return this.reader?.finish(unterminated);
  }
}
