import { StringDecoder } from 'node:string_decoder';
import { createParser } from 'eventsource-parser';
import type { SpanError } from '../../../profile/model';
import { failure, identifier } from '../privacy';
import { type AwsEvent, AwsEventSplitter } from './aws-event-stream';
import { Decompressor } from './decompress';
import { FORMATS } from './providers/index';
import type { Reading, Stage, Usage, WireFormat } from './providers/format';
import { JsonSplitter, parseObject } from './json-splitter';

/** Room for an image in one event. */
export const MAX_EVENT_CHARS = 16 * 1024 * 1024;
const MAX_ID_CHARS = 500;
const MAX_BODY_BYTES = 256 * 1024 * 1024;
/** A stream may open with pings or a content filter's verdict, but not with more than this. */
const MAX_FOREIGN_MESSAGES = 8;
const MAX_UNRECOGNISED_BYTES = 32 * 1024 * 1024;

/** Reads a response's body as it arrives, and keeps nothing of it but the facts below. */
export class Reply {
  format: WireFormat | undefined;
  model: string | undefined;
  /** The id under which the provider stores the answer. It is never recorded. */
  id: string | undefined;
  stage: Stage | undefined;
  readonly usage: Usage = {};
  streamed: boolean;
  firstTokenMs: number | undefined;
  lastTokenMs: number | undefined;
  showedReasoning = false;
  /** How many runs of tools it has asked for. */
  toolCalls = 0;
  /** The model has said that this is all. */
  done = false;
  error: SpanError | undefined;
  /** Messages that belong to no format we know. */
  foreignMessages = 0;
  /** The rest of the body is not being read: it is damaged, too large, or not a model's. */
  abandoned = false;

  private readonly decompressor: Decompressor | undefined;
  private readonly awsEvents: AwsEventSplitter | undefined;
  private expected: WireFormat | undefined;
  private readonly decoder = new StringDecoder();
  private split: ((text: string) => void) | undefined;
  private read: ((message: object) => Reading) | undefined;
  private arrivalMs = 0;
  private bytes = 0;

  constructor(
    contentType: string,
    contentEncoding: string,
    private readonly onTool: (name: string) => void,
  ) {
    const encoding = contentEncoding.trim().toLowerCase();
    const isPlain = encoding === '' || encoding === 'identity';
    this.decompressor = isPlain ? undefined : new Decompressor(encoding);
    const isAwsStream = contentType.includes('vnd.amazon.eventstream');
    if (isAwsStream) this.awsEvents = new AwsEventSplitter((event) => this.onAwsEvent(event));
    this.streamed = isAwsStream || /ndjson/i.test(contentType);
  }

  /** Tells which format the request's path suggests, and any counts that the headers gave. */
  expect(format: WireFormat, usage: Usage | undefined): void {
    this.expected = format;
    this.take({ usage });
  }

  write(chunk: Uint8Array, arrivalMs: number): void {
    if (this.abandoned) return;
    this.arrivalMs = arrivalMs;
    const wantsMore = this.decompressor
      ? this.decompressor.write(chunk, (bytes) => this.onBytes(bytes))
      : this.onBytes(chunk);
    this.abandoned = !wantsMore;
  }

  /** Reads a last event that lacks its blank line, as SDKs do. */
  close(): void {
    if (!this.abandoned) this.split?.('\n\n');
    this.decompressor?.close();
  }

  private onBytes(bytes: Uint8Array): boolean {
    this.bytes += bytes.length;
    if (this.bytes > (this.format ? MAX_BODY_BYTES : MAX_UNRECOGNISED_BYTES)) return false;
    if (this.awsEvents) return this.awsEvents.write(bytes) && !this.abandoned;
    let text = this.decoder.write(bytes);
    if (!this.split) {
      text = text.trimStart();
      if (text === '') return true;
      this.split = this.splitterFor(text[0]);
    }
    this.split(text);
    return !this.abandoned;
  }

  /** Goes by the first character, since proxies and local servers often mislabel their content. */
  private splitterFor(first: string): (text: string) => void {
    if (first !== '{') this.streamed = true;
    if (first === '{' || first === '[') {
      const splitter = new JsonSplitter((message) => this.onMessage(message));
      return (text) => splitter.write(text);
    }
    const parser = createParser({
      maxBufferSize: MAX_EVENT_CHARS,
      onError: ({ type }) => {
        if (type === 'max-buffer-size-exceeded') this.abandoned = true;
        else if (!this.format) this.onForeignMessage();
      },
      onEvent: ({ data }) => {
        if (data.startsWith('[DONE]')) this.done = this.format !== undefined;
        else this.onMessage(parseObject(data) ?? {});
      },
    });
    return (text) => parser.feed(text);
  }

  private onAwsEvent({ headers, payload }: AwsEvent): void {
    if (headers.get(':message-type') === 'event') {
      this.onMessage(parseObject(payload) ?? {});
      return;
    }
    // `throttlingException` is recorded as `throttling_exception`, like other providers' codes.
    const kind = headers.get(':exception-type') ?? headers.get(':error-code');
    this.fail(kind?.replace(/\B[A-Z]/g, '_$&').toLowerCase());
  }

  private onMessage(message: object): void {
    if (this.abandoned) return;
    // Every provider reports a failure in mid-stream under this key.
    const { error } = message as { error?: { type?: unknown; code?: unknown; status?: unknown } };
    if (error) {
      const codes = [error.code, error.type, error.status];
      this.fail(codes.find((code) => typeof code === 'string'));
    }
    this.format ??= this.formatOf(message);
    if (this.format) {
      this.read ??= this.format.createReader();
      this.take(this.read(message));
    } else if (Object.keys(message).length > 0) {
      this.onForeignMessage();
    }
  }

  private formatOf(message: object): WireFormat | undefined {
    if (this.expected?.recognisesAtPath?.(message)) return this.expected;
    return FORMATS.find((format) => format.recognises(message));
  }

  private onForeignMessage(): void {
    this.foreignMessages++;
    if (this.foreignMessages >= MAX_FOREIGN_MESSAGES) this.abandoned = true;
  }

  private take(reading: Reading): void {
    const { id, text, reasoning, tools = [], usage = {}, partial, done, failed } = reading;
    if (typeof id === 'string') this.id ??= id.slice(0, MAX_ID_CHARS);
    this.stage = reading.stage ?? this.stage;
    this.model = identifier(reading.model) ?? this.model;
    if (partial) this.streamed = true;
    if (done) this.done = true;
    if (failed) this.fail(failed.code);
    if (reasoning) this.showedReasoning = true;
    const toolNames = tools.filter(
      (name): name is string => typeof name === 'string' && name !== '',
    );
    if (this.streamed && (text || reasoning || toolNames.length > 0)) {
      this.firstTokenMs ??= this.arrivalMs;
      this.lastTokenMs = this.arrivalMs;
    }
    this.toolCalls += toolNames.length;
    for (const name of toolNames) this.onTool(name);
    for (const [key, count] of Object.entries(usage))
      if (count !== undefined) this.usage[key as keyof Usage] = count;
  }

  private fail(code: unknown): void {
    this.error ??= failure('The model reported an error', code);
  }
}
