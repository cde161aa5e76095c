/** One HTTP POST with the retries that OTLP/HTTP asks of a client. */
import { setTimeout as sleep } from 'node:timers/promises';
import { isObject, type JsonObject, quoted, textOf } from '../formats/json/values';
import { InputError, messageOf } from '../profile/input-error';

const RETRYABLE = [429, 502, 503, 504];
const ATTEMPTS = 5;
const FIRST_DELAY_MS = 400;
const LONGEST_DELAY_MS = 60_000;
const TIMEOUT_MS = 30_000;
const MAX_REPLY_BYTES = 1 << 16;
const MAX_REASON_LENGTH = 200;

interface Failure {
  reason: string;
  /** Left out when another attempt would fail in the same way. */
  retryAfterMs?: number;
}

/**
 * Resolves to the JSON of a successful reply, `{}` if it is empty. Otherwise throws an InputError
 * whose message is the reason alone.
 */
export async function post(
  url: URL,
  headers: Headers,
  body: string | Uint8Array,
): Promise<JsonObject> {
  for (let attempt = 1; ; attempt++) {
    const backOffMs = FIRST_DELAY_MS * 2 ** (attempt - 1) * (0.8 + 0.4 * Math.random());
    const outcome = await postOnce(url, headers, body, backOffMs);
    if ('reply' in outcome) return outcome.reply;
    const { reason, retryAfterMs } = outcome;
    if (retryAfterMs === undefined) throw new InputError(reason);
    if (retryAfterMs > LONGEST_DELAY_MS)
      throw new InputError(
        `${reason}, and it asks for a wait of ${Math.round(retryAfterMs / 1000)} s`,
      );
    if (attempt === ATTEMPTS) throw new InputError(`${reason}, after ${ATTEMPTS} attempts`);
    await sleep(retryAfterMs);
  }
}

async function postOnce(
  url: URL,
  headers: Headers,
  body: string | Uint8Array,
  backOffMs: number,
): Promise<{ reply: JsonObject } | Failure> {
  let response: Response;
  let text: string;
  try {
    // A redirect is not followed: the profile and the headers go only where the user said.
    response = await fetch(url, {
      method: 'POST',
      headers,
      body,
      redirect: 'manual',
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    text = await startOfReply(response);
  } catch (error) {
    const cause = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    const mayPass =
      cause.name === 'TimeoutError' ||
      /^(ECONN|EPIPE|ETIMEDOUT|EAI_AGAIN|E\w+UNREACH|UND_ERR_(SOCKET|\w+_TIMEOUT))/.test(
        String(cause.code),
      );
    return {
      reason: messageOf(cause) || String(cause.code),
      retryAfterMs: mayPass ? backOffMs : undefined,
    };
  }
  if (response.ok) return acceptanceIn(response, text);
  const detail =
    response.headers.get('location') ?? textOf(parseReply(text)?.message) ?? text.trim();
  const reason = `the server answered ${response.status}${detail && ` (${detail.slice(0, MAX_REASON_LENGTH)})`}`;
  return {
    reason,
    retryAfterMs: RETRYABLE.includes(response.status)
      ? (requestedDelayMs(response) ?? backOffMs)
      : undefined,
  };
}

/** Any web server answers 200. A receiver's answer is empty, a JSON object or protobuf. */
function acceptanceIn(
  { status, headers }: Response,
  text: string,
): { reply: JsonObject } | Failure {
  const type = headers.get('content-type') ?? '';
  const isPage = type.includes('html') || text.trimStart().startsWith('<');
  const reply = text.trim() === '' || type.includes('protobuf') ? {} : parseReply(text);
  if (reply && !isPage) return { reply };
  const what = isPage ? 'a web page' : `the text ${quoted(text.trim())}`;
  return {
    reason: `the server answered ${status} with ${what}, so it is not a receiver of this format; check the port and the path`,
  };
}

async function startOfReply({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of body ?? []) {
    chunks.push(chunk);
    if ((length += chunk.length) > MAX_REPLY_BYTES) break;
  }
  return Buffer.concat(chunks).toString();
}

/** Retry-After is a number of seconds or a date. */
function requestedDelayMs({ headers }: Response): number | undefined {
  const value = headers.get('retry-after') ?? '';
  const ms = /^\d+(\.\d+)?$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.max(0, ms);
}

function parseReply(text: string): JsonObject | undefined {
  try {
    const reply: unknown = JSON.parse(text);
    return isObject(reply) ? reply : undefined;
  } catch {
    return undefined;
  }
}
