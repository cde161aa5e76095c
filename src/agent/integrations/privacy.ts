/**
 * What may be recorded of text that the program or a server chose. An error's message never is:
 * providers quote the key or the prompt in it, and Node quotes the URL.
 */
import type { SpanError } from '../../profile/model';

const ERROR_CLASS = /^[A-Za-z]{0,40}(Error|Exception)$/;
/** `ECONNRESET`, `UND_ERR_SOCKET`, `overloaded_error`: words, which a key is not. */
const ERROR_CODE = /^([A-Z]{2,20}(_[A-Z]{1,20}){0,6}|[a-z]{2,20}(_[a-z]{1,20}){0,6})$/;
const IDENTIFIER = /^[\w.:/@+-]{1,100}$/;

const matching = (pattern: RegExp, value: unknown): string | undefined =>
  typeof value === 'string' && pattern.test(value) ? value : undefined;

/** The name of a model, provider or tool. Prose is refused. */
export const identifier = (value: unknown): string | undefined => matching(IDENTIFIER, value);

export function kindOfError(error: unknown): string {
  return matching(ERROR_CLASS, (error as Error | undefined)?.name) ?? 'Error';
}

/** `summary` is our own text. */
export function failure(summary: string, code: unknown): SpanError {
  const safeCode = matching(ERROR_CODE, code);
  return safeCode ? { message: `${summary} (${safeCode})`, code: safeCode } : { message: summary };
}

export function httpFailure(status: number): SpanError {
  return { message: `HTTP ${status}`, code: String(status) };
}

export function failureOf(error: unknown): SpanError {
  return failure(kindOfError(error), (error as { code?: unknown } | undefined)?.code);
}
