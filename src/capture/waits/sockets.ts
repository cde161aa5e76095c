/**
 * A client's socket is waiting from a write until the answer, and between the parts of that answer.
 * At any other time it is idle, and a server's sockets never wait.
 */
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { now } from '../clock';
import { type Blame, NOBODY, type Started, type Starter, UNTRACED, WaitKind } from './blame';

/** Node's native side of a TCP, TLS or pipe socket. */
interface Handle {
  bytesRead: number;
  [ownerKey: symbol]: Socket | undefined;
}

interface Socket {
  server?: unknown;
  secureConnecting?: boolean;
  _httpMessage?: unknown;
  _handle?: Handle | null;
}

interface Conversation extends Started {
  /** `starter` was set for the next write, which Node makes later from a stack of its own. */
  announced: boolean;
  /** The first unanswered write, or else the last read. */
  sinceMs: number;
  asked: boolean;
  bytesRead: number;
  /** Requests by undici whose responses have not ended. */
  fetches: number;
  /** One of its writes has been traced to its caller. */
  wasTraced: boolean;
  ownKind: WaitKind | undefined;
}

type Method = (...args: never[]) => unknown;

const WRITES = [
  'writev',
  'writeBuffer',
  'writeAsciiString',
  'writeLatin1String',
  'writeUcs2String',
  'writeUtf8String',
];
const HANDLE_CLASSES = new Set(['TCP', 'TLSWrap', 'Pipe']);
/**
 * Outside HTTP nothing marks the end of an answer. Data after a longer silence is taken to be
 * unasked for.
 */
const SAME_ANSWER_MS = 100;

export class SocketWaits {
  private readonly kind = new WaitKind('network', 24);
  private readonly firstWriteKind = new WaitKind('network', 24);
  private readonly fetchKind = new WaitKind('network', 40);
  /** Null for a socket that is not a client's. */
  private conversations = new WeakMap<object, Conversation | null>();
  private requests = new WeakMap<object, Started & { conversation?: Conversation }>();
  private readonly watchedPrototypes = new Set<object>();
  private readonly undo: (() => void)[] = [];
  private running = false;

  constructor(private readonly blame: Blame) {}

  start(): void {
    this.running = true;
    const created = ({ request }: { request: object }): void => {
      this.blame.cause = this.blame.starter(this.fetchKind, now(), created);
      this.requests.set(request, {
        starter: this.blame.cause,
        asker: this.blame.listener?.asker(),
      });
    };
    this.listen('undici:request:create', created);
    this.listen('undici:client:sendHeaders', ({ request, socket }) =>
      this.fetchSent(request, socket),
    );
    this.listen('undici:request:trailers', ({ request }) => this.fetchEnded(request));
    this.listen('undici:request:error', ({ request }) => this.fetchEnded(request));
    // Some connections may be open already, as in a pool.
    const active = (process as { _getActiveHandles?(): Socket[] })._getActiveHandles?.() ?? [];
    for (const socket of active) {
      if (socket._handle && HANDLE_CLASSES.has(socket._handle.constructor.name))
        this.watchWrites(socket._handle);
    }
  }

  pause(): void {
    this.running = false;
  }

  /** What the sockets did meanwhile is unknown, so each starts afresh. */
  resume(): void {
    this.running = true;
    this.conversations = new WeakMap();
    this.requests = new WeakMap();
  }

  stop(): void {
    this.running = false;
    for (const undo of this.undo.splice(0)) undo();
    this.watchedPrototypes.clear();
  }

  /**
   * A handle was made, or an HTTP agent took one from its pool, in which case the resource only
   * points at it.
   */
  opened(resource: object, above: Method): void {
    const handle = (resource as { handle?: Handle }).handle ?? (resource as Handle);
    this.watchWrites(handle);
    const nowMs = now();
    const conversation = this.conversations.get(handle) ?? newConversation(0);
    const starter = this.blame.starter(this.kind, nowMs, above);
    this.blame.cause = starter;
    conversation.starter = starter;
    conversation.asker = this.blame.listener?.asker();
    conversation.announced = true;
    conversation.asked = false;
    conversation.sinceMs = nowMs;
    this.conversations.set(handle, conversation);
  }

  /**
   * Call before any resource's callback. Returns who was waiting on it, if it is a client's socket.
   */
  called(resource: object): Starter | undefined {
    const handle = (resource as { handle?: Handle }).handle ?? (resource as Handle);
    const conversation = this.conversations.get(handle);
    const socket = conversation && this.clientOf(handle);
    if (!conversation || !socket) return undefined;
    const nowMs = now();
    const hasData = handle.bytesRead > conversation.bytesRead;
    const inExchange =
      conversation.fetches > 0 || Boolean(socket._httpMessage) || socket.secureConnecting === true;
    const expectsData = conversation.asked || nowMs - conversation.sinceMs < SAME_ANSWER_MS;
    if (inExchange || (hasData && expectsData)) {
      // An answer counts as one wait, however many parts it comes in.
      const count = hasData && conversation.asked ? 1 : 0;
      const kind = inExchange ? this.kind : ownKindOf(conversation);
      this.blame.finish(kind, conversation, conversation.sinceMs, nowMs, count);
      conversation.sinceMs = nowMs;
    }
    if (hasData) {
      conversation.bytesRead = handle.bytesRead;
      conversation.asked = false;
    }
    return conversation.starter;
  }

  private wrote(handle: Handle, above: Method): void {
    const conversation = this.conversationOn(handle);
    if (!conversation || conversation.asked) return;
    const socket = this.clientOf(handle);
    if (!socket) {
      this.conversations.set(handle, null);
      return;
    }
    conversation.asked = true;
    conversation.sinceMs = now();
    const isHttp = conversation.fetches > 0 || Boolean(socket._httpMessage);
    const knowsStarter = conversation.announced && isHttp;
    if (!knowsStarter) {
      const { sinceMs, starter } = conversation;
      // However busy other sockets are, each one is traced once, so that its package is known.
      const kind = isHttp || conversation.wasTraced ? this.kind : this.firstWriteKind;
      conversation.starter = this.blame.starter(kind, sinceMs, above, starter);
      if (conversation.starter !== UNTRACED) conversation.wasTraced = true;
      conversation.asker = this.blame.listener?.asker();
    }
    conversation.announced = false;
  }

  /** Time in which a slow reader had the socket paused is not the network's. */
  private resumed(handle: Handle): void {
    const conversation = this.conversations.get(handle);
    if (conversation && !conversation.asked) conversation.sinceMs = now();
  }

  private fetchSent(request: object, socket: Socket): void {
    const sent = this.requests.get(request);
    if (!sent || !socket._handle || (request as { upgrade?: unknown }).upgrade) return;
    this.watchWrites(socket._handle);
    const conversation = this.conversationOn(socket._handle);
    if (!conversation) return;
    sent.conversation = conversation;
    conversation.starter = sent.starter;
    conversation.asker = sent.asker;
    conversation.announced = true;
    conversation.fetches++;
  }

  private fetchEnded(request: object): void {
    const conversation = this.requests.get(request)?.conversation;
    this.requests.delete(request);
    if (!conversation) return;
    conversation.fetches--;
    // A request that is still unanswered was aborted or timed out.
    if (conversation.asked) this.blame.finish(this.kind, conversation, conversation.sinceMs, now());
    conversation.asked = false;
  }

  private conversationOn(handle: Handle): Conversation | null {
    let conversation = this.conversations.get(handle);
    if (conversation === undefined) {
      conversation = this.clientOf(handle) ? newConversation(handle.bytesRead) : null;
      this.conversations.set(handle, conversation);
    }
    return conversation;
  }

  private clientOf(handle: Handle): Socket | undefined {
    const socket = ownerOf(handle);
    return socket && !socket.server ? socket : undefined;
  }

  /**
   * A write that completes at once makes no async resource. It is seen on the native class, which
   * programs do not touch.
   */
  private watchWrites(handle: Handle): void {
    const prototype = Object.getPrototypeOf(handle) as object;
    if (this.watchedPrototypes.has(prototype)) return;
    this.watchedPrototypes.add(prototype);
    for (const name of WRITES)
      this.precede(prototype, name, (written, above) => this.wrote(written, above));
    this.precede(prototype, 'readStart', (resumed) => this.resumed(resumed));
  }

  /**
   * A getter has returned before the method runs, so a write's time and its errors never show a
   * frame of ours.
   */
  private precede(
    prototype: object,
    name: string,
    listener: (handle: Handle, above: Method) => void,
  ): void {
    if (!(name in prototype)) return;
    const original = Object.getOwnPropertyDescriptor(prototype, name);
    // This stands for the prototype as it was, whether the method was its own or inherited.
    const inherited = Object.getPrototypeOf(prototype) as object;
    const before = Object.create(inherited, original ? { [name]: original } : {}) as object;
    const notify = (handle: Handle): void => {
      try {
        if (this.running && handle !== prototype) listener(handle, get);
      } catch {
        this.blame.ledger.estimated = true;
      }
    };
    function get(this: Handle): unknown {
      notify(this);
      return Reflect.get(before, name, this);
    }
    function set(this: Handle, value: unknown): void {
      Object.defineProperty(this, name, {
        value,
        writable: true,
        enumerable: true,
        configurable: true,
      });
    }
    Reflect.defineProperty(prototype, name, { get, set, configurable: true });
    this.undo.push(() => {
      if (Object.getOwnPropertyDescriptor(prototype, name)?.get !== get) return;
      if (original) Reflect.defineProperty(prototype, name, original);
      else Reflect.deleteProperty(prototype, name);
    });
  }

  private listen(
    channel: string,
    listener: (message: { request: object; socket: Socket }) => void,
  ): void {
    const guarded = (message: unknown): void => {
      try {
        if (this.running) listener(message as { request: object; socket: Socket });
      } catch {
        this.blame.ledger.estimated = true;
      }
    };
    subscribe(channel, guarded);
    this.undo.push(() => unsubscribe(channel, guarded));
  }
}

/**
 * An HTTP connection serves any caller, but another socket belongs to the package that speaks its
 * protocol. So an untraced wait on it is blamed like its own earlier waits, never like another's.
 */
function ownKindOf(conversation: Conversation): WaitKind {
  conversation.ownKind ??= new WaitKind('network', 0);
  return conversation.ownKind;
}

function newConversation(bytesRead: number): Conversation {
  return {
    starter: bytesRead > 0 ? UNTRACED : NOBODY,
    asker: undefined,
    announced: false,
    sinceMs: -Infinity,
    asked: false,
    bytesRead,
    fetches: 0,
    wasTraced: false,
    ownKind: undefined,
  };
}

let ownerKey: symbol | undefined;

/** The JavaScript object that a native handle serves. */
function ownerOf(handle: Handle): Socket | undefined {
  ownerKey ??= Object.getOwnPropertySymbols(handle).find(
    (key) => key.description === 'owner_symbol',
  );
  return ownerKey && handle[ownerKey];
}

/** An HTTP/2 stream that the peer opened. */
export function isServerStream(resource: object): boolean {
  return (
    resource.constructor.name === 'Http2Stream' &&
    ownerOf(resource as Handle)?.constructor.name !== 'ClientHttp2Stream'
  );
}
