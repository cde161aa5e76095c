/**
 * A line or column as the model holds it: from 1 up, and 0 when unknown. V8 gives negative ones for
 * a script that `node:vm` compiled with a negative offset, as test runners do to hide a wrapper.
 */
export function clampPosition(position = 0): number {
  return position > 0 && position < 2 ** 31 ? position : 0;
}
