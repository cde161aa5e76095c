import { setTimeout as sleep } from 'node:timers/promises';

/** Tries a check until it stops throwing, and returns its value. Past the deadline its last failure stands. */
export async function until<Value>(
  check: () => Value | PromiseLike<Value>,
  patienceMs = 60_000,
): Promise<Value> {
  for (const deadline = Date.now() + patienceMs; ; await sleep(100)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}
