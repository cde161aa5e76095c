// Taken at load, so a program that fakes its timers later does not move our clock.
const { hrtime } = process;
const [originSeconds] = hrtime();

/** Where this thread's clock starts on the machine's monotonic clock, which all processes share. */
export const originMs = originSeconds * 1e3;

/** Milliseconds since `originMs`. */
export function now(): number {
  const time = hrtime();
  return (time[0] - originSeconds) * 1e3 + time[1] / 1e6;
}
