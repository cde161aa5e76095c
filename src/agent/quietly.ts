/**
 * Calls a part of Node that warns of being deprecated or experimental, which the program has not
 * asked to hear. Gives undefined if the call throws.
 */
export function quietly<Result>(action: () => Result): Result | undefined {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    return action();
  } catch {
    return undefined;
  } finally {
    process.emitWarning = emitWarning;
  }
}
