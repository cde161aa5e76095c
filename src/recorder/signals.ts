import { constants } from 'node:os';

/** Node lives through these although the program has no handler for them. */
const HARMLESS = [
  ...['SIGCHLD', 'SIGCONT', 'SIGSTOP', 'SIGTSTP', 'SIGTTIN', 'SIGTTOU', 'SIGURG', 'SIGWINCH'],
  ...['SIGINFO', 'SIGUSR1', 'SIGPIPE', 'SIGXFSZ', 'SIGPROF'],
];

/** Whether a signal, given by name or by number, ends a process that handles these signals. */
export function isFatal(signal: string | number, handled: string[]): boolean {
  // Windows ends a process for any signal that another one sends it.
  if (process.platform === 'win32') return true;
  const numbers: Record<string, number | undefined> = constants.signals;
  const number = typeof signal === 'number' ? signal : numbers[signal.toUpperCase()];
  if (number === undefined) return false;
  return ![...HARMLESS, ...handled].some((name) => numbers[name] === number);
}
