import { now, originMs } from '../../capture/clock';
import { raiseTick, tick, ticksWanted } from './ticks';

type WaitAsync = (array: Int32Array, index: number, value: number) => { value: unknown };

/** Raises the tick from when a thread first wants it. Returns a function that stops. */
export function startTicker(): () => void {
  const raise = (): void => raiseTick(now() + originMs);
  let timer: NodeJS.Timeout | undefined;
  let isStopped = false;
  const { waitAsync } = Atomics as unknown as { waitAsync: WaitAsync };
  void Promise.resolve(waitAsync(ticksWanted, 0, 0).value).then(() => {
    if (isStopped) return;
    raise();
    Atomics.notify(tick, 0);
    timer = setInterval(raise, 1);
  });
  return () => {
    isStopped = true;
    clearInterval(timer);
  };
}
