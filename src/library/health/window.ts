import { InputError } from '../../profile/input-error';

export interface WindowShape {
  bucketMs: number;
  size: number;
}

const GRANULARITIES = new Map([
  ['seconds', 1000],
  ['minutes', 60_000],
  ['hours', 3_600_000],
]);
const MAX_SIZE = 100_000;

/** Reads the value of PERF_COUNT_SAMPLE. */
export function windowShape(setting: string | undefined): WindowShape {
  const { granularity = 'seconds', size = 10 } = setting?.trim() ? parse(setting) : {};
  const bucketMs = GRANULARITIES.get(granularity as string);
  if (!bucketMs) {
    throw new InputError(
      `PERF_COUNT_SAMPLE: "granularity" must be "seconds", "minutes" or "hours", not ${JSON.stringify(granularity)}.`,
    );
  }
  if (typeof size !== 'number' || !Number.isInteger(size) || size < 1 || size > MAX_SIZE) {
    throw new InputError(
      `PERF_COUNT_SAMPLE: "size" must be a whole number from 1 to ${MAX_SIZE}, not ${JSON.stringify(size)}.`,
    );
  }
  return { bucketMs, size };
}

function parse(setting: string): { granularity?: unknown; size?: unknown } {
  const refusal = new InputError(
    `PERF_COUNT_SAMPLE must be JSON like { "granularity": "seconds", "size": 10 }, not ${JSON.stringify(setting)}.`,
  );
  let value: unknown;
  try {
    value = JSON.parse(setting);
  } catch {
    throw refusal;
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw refusal;
  if (Object.keys(value).some((key) => key !== 'granularity' && key !== 'size')) throw refusal;
  return value;
}

/** A bucket is numbered by the time at which it ends. */
export const bucketNumber = (timeMs: number, bucketMs: number): number =>
  Math.ceil(timeMs / bucketMs);
