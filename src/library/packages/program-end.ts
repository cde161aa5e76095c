const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/**
 * Calls `action` once as the program ends, which it then does just as it would have. Returns a
 * function that cancels this.
 */
export function onProgramEnd(action: () => unknown): () => void {
  const cancel = (): void => {
    for (const signal of SIGNALS) process.off(signal, signalled);
    process.off('beforeExit', ended).off('exit', ended);
  };
  const run = async (): Promise<void> => {
    cancel();
    try {
      await action();
    } catch (error) {
      console.error('flamelens: onExit failed:', error);
    }
  };
  const ended = (): void => void run();
  const signalled = (signal: NodeJS.Signals): void => {
    // A program with a handler of its own decides for itself when to end.
    const isHandled = process.listenerCount(signal) > 1;
    void run().then(() => isHandled || process.kill(process.pid, signal));
  };
  // First in line, since the program's handler may exit at once.
  for (const signal of SIGNALS) process.prependListener(signal, signalled);
  process.on('beforeExit', ended).on('exit', ended);
  return cancel;
}
