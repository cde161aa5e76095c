/** What the courier thread and the threads of the program share. */
import type { AgentConfig } from '../../protocol/messages';

/**
 * Names the BroadcastChannel that leads to the courier, and the environment data that holds the
 * shared state.
 */
export const CHANNEL = 'flamelens.courier';

/** Indexes into the shared Int32Array. */
export const STATUS = 0;
export const REQUESTS_MADE = 1;
export const REQUESTS_DONE = 2;
export const STATE_LENGTH = 3;

export const STARTING = 0;
export const LISTENING = 1;
export const GONE = 2;

/**
 * With the time that a batch takes to send, under the one second that a killed program may lose.
 */
export const BATCH_MS = 750;

export interface CourierData {
  config: AgentConfig;
  state: Int32Array;
}

/**
 * A string is a line for the recorder. The sender of a numbered request waits for it to be done.
 */
export type ToCourier =
  | string
  | { type: 'watch-workers' }
  /** `release` also disconnects from the main thread, or Node would complain as it ends. */
  | { type: 'flush-workers' | 'release'; request: number }
  | { type: 'flush-process'; request: number; pid: number; signal: string | number };

/**
 * The argument of the interrupt function, which returns false if it came at a bad moment and should
 * come again. A run that measures memory gets a frequent `look`, and sends a batch when one is due.
 */
export type Interruption = 'flush' | 'look' | 'stop';
