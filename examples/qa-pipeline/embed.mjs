const DIMENSIONS = 256;

/** A unit vector of the text's three-letter runs, so that texts with like words point the same way. */
export function embed(text) {
  const vector = new Array(DIMENSIONS).fill(0);
  for (const word of text.toLowerCase().match(/[a-z]+/g) ?? []) {
    for (let i = 0; i + 3 <= word.length; i++) {
      vector[
        (word.charCodeAt(i) * 961 + word.charCodeAt(i + 1) * 31 + word.charCodeAt(i + 2)) %
          DIMENSIONS
      ]++;
    }
  }
  const length = Math.hypot(...vector) || 1;
  return vector.map((count) => count / length);
}
