/**
 * Tokens that arrive closer together than this came in one piece, which says nothing of their rate.
 */
const MIN_STREAM_MS = 1;

/** The rate of a reply's streamed tokens, in a recording and in an imported trace alike. */
export function tokensPerSecond(streamedTokens: number, streamMs: number): number | undefined {
  return streamedTokens > 1 && streamMs >= MIN_STREAM_MS
    ? (streamedTokens * 1e3) / streamMs
    : undefined;
}
