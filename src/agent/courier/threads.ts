import { Session } from 'node:inspector';
import { INTERRUPT_URL } from '../../protocol/messages';
import { INTERRUPT } from '../globals';
import type { Interruption } from './contract';

const MAIN = '';
const ATTEMPTS = 20;

interface Evaluated {
  result?: { value?: unknown };
}

/** Reaches the program's threads through the inspector, which works even inside `while (true)`. */
export class Threads {
  private session: Session | undefined;
  private watchesWorkers = false;
  private readonly workers = new Set<string>();
  private readonly awaitedReplies = new Map<string, (reply?: Evaluated) => void>();
  /** A thread that is blocked outside JavaScript is not asked again until it has answered. */
  private readonly running = new Map<string, Promise<void>>();
  private readonly looking = new Set<string>();
  private attached = Promise.resolve();

  watchWorkers(): void {
    if (this.watchesWorkers) return;
    this.watchesWorkers = true;
    if (this.session) this.attachToWorkers(this.session);
  }

  async interruptAll(interruption: Interruption): Promise<void> {
    await Promise.all([this.interrupt(MAIN, interruption), this.interruptWorkers(interruption)]);
  }

  async interruptWorkers(interruption: Interruption): Promise<void> {
    if (!this.watchesWorkers) return;
    this.connect();
    await this.attached;
    await Promise.all([...this.workers].map((worker) => this.interrupt(worker, interruption)));
  }

  disconnect(): void {
    this.session?.disconnect();
    this.session = undefined;
    for (const worker of this.workers) this.forget(worker);
  }

  private interrupt(thread: string, interruption: Interruption): Promise<void> {
    const underWay = this.running.get(thread);
    // A look may send nothing, so it cannot stand in for anything else.
    if (underWay && interruption !== 'look' && this.looking.has(thread)) {
      return underWay.then(() => this.session && this.interrupt(thread, interruption));
    }
    if (underWay) return underWay;
    if (interruption === 'look') this.looking.add(thread);
    const running = this.insist(thread, interruption).finally(() => {
      this.running.delete(thread);
      this.looking.delete(thread);
    });
    this.running.set(thread, running);
    return running;
  }

  private async insist(thread: string, interruption: Interruption): Promise<void> {
    const call = `typeof ${INTERRUPT} !== 'function' || ${INTERRUPT}('${interruption}')`;
    const expression = `${call}\n//# sourceURL=${INTERRUPT_URL}`;
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const reply = await this.evaluate(thread, { expression, silent: true, disableBreaks: true });
      if (reply?.result?.value !== false) return;
    }
  }

  private evaluate(thread: string, params: object): Promise<Evaluated | undefined> {
    const session = this.connect();
    return new Promise((resolve) => {
      if (thread === MAIN)
        return session.post('Runtime.evaluate', params, (_error, reply) =>
          resolve(reply as Evaluated | undefined),
        );
      this.awaitedReplies.set(thread, resolve);
      const message = JSON.stringify({ id: 1, method: 'Runtime.evaluate', params });
      session.post(
        'NodeWorker.sendMessageToWorker',
        { sessionId: thread, message },
        (error) => error && this.forget(thread),
      );
    });
  }

  private connect(): Session {
    if (this.session) return this.session;
    const session = new Session();
    this.session = session;
    session.connectToMainThread();
    if (this.watchesWorkers) this.attachToWorkers(session);
    return session;
  }

  private attachToWorkers(session: Session): void {
    session.on('NodeWorker.attachedToWorker', ({ params }) => this.workers.add(params.sessionId));
    session.on('NodeWorker.detachedFromWorker', ({ params }) => this.forget(params.sessionId));
    session.on('NodeWorker.receivedMessageFromWorker', ({ params }) => {
      const reply = JSON.parse(params.message) as { result?: Evaluated };
      this.awaitedReplies.get(params.sessionId)?.(reply.result);
    });
    this.attached = new Promise((resolve) =>
      session.post('NodeWorker.enable', { waitForDebuggerOnStart: false }, () => resolve()),
    );
  }

  private forget(worker: string): void {
    this.workers.delete(worker);
    this.awaitedReplies.get(worker)?.();
    this.awaitedReplies.delete(worker);
  }
}
