import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import path from 'node:path';
import { AgentServer } from '../../src/recorder/server';

describe("the recorder's socket", () => {
  let server, greeted;
  const hello = (token) =>
    `${JSON.stringify({ type: 'hello', token, pid: 1, nodeVersion: 'v20' })}\n`;

  beforeEach(async () => {
    greeted = 0;
    server = new AgentServer((_hello, send) => {
      greeted++;
      send({ type: 'flush' });
      return { receive() {}, closed() {} };
    }, assert.ifError);
    await server.listen();
  });
  afterEach(() => server.close());

  it('answers a connection that has the token', async () => {
    const socket = connect(server.address);
    socket.write(hello(server.token));
    assert.equal(String((await once(socket, 'data'))[0]), '{"type":"flush"}\n');
  });

  it('drops one that has not', async () => {
    for (const text of [
      hello('0'.repeat(server.token.length)),
      hello(undefined),
      '{"type":"batch"}\n',
      'null\n',
      'GET / HTTP/1.1\r\n',
      'x'.repeat(2000),
    ]) {
      const socket = connect(server.address).on('error', () => {});
      socket.resume().write(text);
      await new Promise((resolve) => socket.on('close', resolve));
    }
    assert.equal(greeted, 0);
  });

  if (process.platform !== 'win32') {
    it('lies in a folder that only this user can open, and that goes with it', () => {
      const folder = path.dirname(server.address);
      assert.equal(statSync(folder).mode & 0o777, 0o700);
      server.close();
      assert.equal(existsSync(folder), false);
    });
  }
});

describe('a process that has ended', () => {
  it('is heard to its last line, though a message to it came too late', async () => {
    const received = [];
    let closed;
    const hasClosed = new Promise((resolve) => (closed = resolve));
    const server = new AgentServer((_hello, send) => {
      setImmediate(() => {
        client.write('{"type":"exit","code":3}\n');
        client.destroy();
        send({ type: 'flush' });
      });
      return { receive: (message) => received.push(message), closed };
    }, assert.ifError);
    await server.listen();
    const client = connect(server.address);
    client.write(`${JSON.stringify({ type: 'hello', token: server.token })}\n`);
    await hasClosed;
    server.close();
    assert.deepEqual(received, [{ type: 'exit', code: 3 }]);
  });
});
