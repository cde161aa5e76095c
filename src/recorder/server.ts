import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import os from 'node:os';
import path from 'node:path';
import type { FromAgent, ToAgent } from '../protocol/messages';

export type Hello = Extract<FromAgent, { type: 'hello' }>;

/** One profiled process. */
export interface Peer {
  receive(message: FromAgent): void;
  closed(): void;
}

const MAX_HELLO_LENGTH = 1024;
const MAX_LINE_LENGTH = 256 * 1024 * 1024;
/** The system's limit is about 104 bytes. */
const MAX_SOCKET_FOLDER_BYTES = 70;

/**
 * The private socket that agents connect to. Only this user can open its folder, and a first line
 * without the token ends a connection.
 */
export class AgentServer {
  readonly token = randomBytes(24).toString('hex');
  readonly address: string;
  /** A folder that only this user can open. It is removed when the server closes. */
  readonly folder: string;
  private readonly server: Server = createServer((socket) => this.accept(socket));
  private readonly sockets = new Set<Socket>();

  constructor(
    private readonly greet: (hello: Hello, send: (message: ToAgent) => void) => Peer,
    private readonly onFault: (error: unknown) => void,
  ) {
    const isWindows = process.platform === 'win32';
    const isTooLong = !isWindows && Buffer.byteLength(os.tmpdir()) > MAX_SOCKET_FOLDER_BYTES;
    this.folder = mkdtempSync(path.join(isTooLong ? '/tmp' : os.tmpdir(), 'flamelens-'));
    this.address = isWindows
      ? `\\\\.\\pipe\\flamelens-${randomBytes(16).toString('hex')}`
      : path.join(this.folder, 'agent');
  }

  async listen(): Promise<void> {
    await once(this.server.listen(this.address), 'listening');
  }

  get connections(): number {
    return this.sockets.size;
  }

  close(): void {
    this.server.close();
    for (const socket of this.sockets) socket.destroy();
    rmSync(this.folder, { recursive: true, force: true });
  }

  private accept(socket: Socket): void {
    let peer: Peer | undefined;
    let unfinished = '';
    const receive = (line: string): void => {
      try {
        const message = JSON.parse(line) as FromAgent;
        if (peer) peer.receive(message);
        else if (this.isGenuine(message))
          peer = this.greet(message, (reply) => socket.write(`${JSON.stringify(reply)}\n`));
        else socket.destroy();
      } catch (error) {
        if (peer) this.onFault(error);
        else socket.destroy();
      }
    };
    this.sockets.add(socket);
    ignoreFailedWrites(socket);
    socket.setEncoding('utf8').on('error', () => {});
    socket.on('data', (text: string) => {
      const lines = text.split('\n');
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop() as string;
      for (const line of lines) if (!socket.destroyed) receive(line);
      if (unfinished.length > (peer ? MAX_LINE_LENGTH : MAX_HELLO_LENGTH)) socket.destroy();
    });
    socket.on('close', () => {
      this.sockets.delete(socket);
      peer?.closed();
    });
  }

  private isGenuine(message: FromAgent): message is Hello {
    const given = Buffer.from(message.type === 'hello' ? String(message.token) : '');
    return given.length === this.token.length && timingSafeEqual(given, Buffer.from(this.token));
  }
}

/**
 * A write to a process that has just ended fails. Node would then close the socket, and drop the
 * last batches, which are still waiting to be read.
 */
function ignoreFailedWrites(socket: Socket): void {
  const write = socket._write.bind(socket);
  socket._write = (chunk, encoding, done): void => write(chunk, encoding, () => done());
  socket._writev = undefined;
}
