import path from 'node:path';
import { Worker } from 'node:worker_threads';
import * as vscode from 'vscode';
import { InputError } from '../profile/input-error';
import type { PackedMessage } from '../protocol/packed';
import type { ProfileSource } from './worker/protocol';
import type { Method, Reply, Request, Service } from './worker/requests';

/**
 * A profile that lives in a worker thread of its own, where it is recorded or read, and analysed.
 * The thread ends when the last user lets go, which is also how reading is cancelled.
 */
export class ProfileHandle {
  /** Unset while the program runs. */
  source?: ProfileSource;
  private readonly changed = new vscode.EventEmitter<void>();
  private readonly progressed = new vscode.EventEmitter<number>();
  private readonly drafted = new vscode.EventEmitter<PackedMessage>();
  /** A later snapshot of the same run has replaced the profile. */
  readonly onDidChange = this.changed.event;
  readonly onProgress = this.progressed.event;
  /** The profile can be drawn, although its sources are still being read. */
  readonly onDraft = this.drafted.event;
  private readonly worker = new Worker(path.join(__dirname, 'extension-worker.js'));
  private readonly pending = new Map<
    number,
    { resolve(value: unknown): void; reject(error: Error): void }
  >();
  private nextId = 0;
  private users = 0;
  private ended?: Error;

  constructor(readonly name: string) {
    this.worker.on('message', (reply: Reply) => this.receive(reply));
    this.worker.on('error', (error: NodeJS.ErrnoException) => {
      this.end(
        error.code === 'ERR_WORKER_OUT_OF_MEMORY'
          ? new InputError(`${name} is too large for the editor's memory.`)
          : error,
      );
    });
  }

  retain(): vscode.Disposable {
    this.users++;
    return new vscode.Disposable(() => {
      if (--this.users === 0) this.end(new vscode.CancellationError());
    });
  }

  call<Name extends Method>(
    method: Name,
    ...args: Parameters<Service[Name]>
  ): Promise<Awaited<ReturnType<Service[Name]>>> {
    return new Promise((resolve, reject) => {
      if (this.ended) return reject(this.ended);
      const id = this.nextId++;
      this.pending.set(id, { resolve, reject });
      this.worker.postMessage({ id, method, args } satisfies Request);
    });
  }

  announceChange(): void {
    this.changed.fire();
  }

  private receive(reply: Reply): void {
    if ('progress' in reply) return this.progressed.fire(reply.progress);
    if ('draft' in reply) return this.drafted.fire(reply.draft);
    const caller = this.pending.get(reply.id);
    this.pending.delete(reply.id);
    if ('result' in reply) caller?.resolve(reply.result);
    else caller?.reject(reply.isInputError ? new InputError(reply.error.message) : reply.error);
  }

  private end(reason: Error): void {
    this.ended ??= reason;
    for (const { reject } of this.pending.values()) reject(reason);
    this.pending.clear();
    void this.worker.terminate();
  }
}

export const isCancellation = (error: unknown): boolean =>
  error instanceof vscode.CancellationError;
