// Not Math.random, whose sequence belongs to the program.
let state = 0x2545f491;

/** From 0 up to, but not including, 1. */
export function random(): number {
  state ^= state << 13;
  state ^= state >>> 17;
  state ^= state << 5;
  return (state >>> 0) / 2 ** 32;
}
