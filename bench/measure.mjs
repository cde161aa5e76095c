// How every benchmark measures: contenders take turns, and a figure is a median with its spread.

export function quantile(values, fraction) {
  const sorted = [...values].sort((a, b) => a - b);
  const position = (sorted.length - 1) * fraction;
  const below = Math.floor(position);
  return sorted[below] + (sorted[Math.ceil(position)] - sorted[below]) * (position - below);
}

export const median = (values) => quantile(values, 0.5);

/**
 * Calls each contender once per round, in rotating order, and returns the values of each by name.
 */
export async function alternate(contenders, rounds) {
  const names = Object.keys(contenders);
  const values = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length];
      values[name].push(await contenders[name]());
    }
  }
  return values;
}

/** The ratio within each round, which cancels the machine's drift. */
export const ratios = (values, baseline) => values.map((value, round) => value / baseline[round]);

/** "1.21x (1.18 to 1.25)": the median and the middle half. */
export function spread(values, unit = '') {
  const [low, middle, high] = [0.25, 0.5, 0.75].map((fraction) =>
    Number(quantile(values, fraction).toPrecision(3)),
  );
  return `${middle}${unit} (${low} to ${high})`;
}
