import type { SpanError } from '../../../profile/model';

/** Takes a header's name in lower case. */
export type HeaderReader = (name: string) => string | undefined;

/** What an outgoing request tells to something that reads its bodies. */
export interface BodyWatcher {
  /** The model has said that this is all, so hanging up now is no abort. */
  readonly isAnswered: boolean;
  onRequestChunk(chunk: unknown): void;
  /** Called only for a status that says the request succeeded. */
  onResponse(header: HeaderReader): void;
  onResponseChunk(chunk: Uint8Array): void;
  /** Returns the failure that the body reported, if any. */
  end(endMs: number, wasCut: boolean): SpanError | undefined;
}
