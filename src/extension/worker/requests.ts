/** How the extension host calls a method of the Service in a profile's worker thread. */
import type { PackedMessage } from '../../protocol/packed';
import type { Service } from './service';

export type { Service };
export type Method = keyof Service;

export interface Request {
  id: number;
  method: Method;
  args: unknown[];
}

export type Reply =
  | { id: number; result: unknown }
  | { id: number; error: Error; isInputError: boolean }
  | { progress: number }
  | { draft: PackedMessage };
