// Programs that allocate as much as the leaking ones, and do not leak.
const { EventEmitter } = require('node:events');
const http = require('node:http');

const numbers = (length, seed) => new Array(length).fill(seed);
const record = (id) => ({ id, name: `user ${id}`, tags: ['a', 'b', id] });
const records = (length) => Array.from({ length }, (_, id) => record(id));

const programs = {
  churn() {
    return (turn) => {
      for (let index = 0; index < 200; index++) numbers(1000, turn);
    };
  },
  'lru-cache'() {
    const cache = new Map();
    return (turn) => {
      cache.set(turn, numbers(20_000, turn));
      if (cache.size > 100) cache.delete(cache.keys().next().value);
    };
  },
  'slowly-filled-cache'() {
    const cache = new Map();
    return (turn) => {
      if (!cache.has(turn % 180)) cache.set(turn % 180, numbers(15_000, turn));
    };
  },
  'random-keys'() {
    const cache = new Map();
    let seed = 1;
    return () => {
      for (let index = 0; index < 30; index++) {
        seed = (seed * 48271) % 2147483647;
        if (!cache.has(seed % 2000)) cache.set(seed % 2000, numbers(1500, seed % 2000));
      }
    };
  },
  'loading-at-start'() {
    const table = records(150_000);
    return (turn) => table.slice(turn, turn + 20_000).length;
  },
  'loading-late'() {
    let table;
    return (turn) => {
      if (turn === 250) table = records(150_000);
      return table?.length ?? records(500).length;
    };
  },
  'flushed-batches'() {
    let batch = [];
    return (turn) => {
      batch.push(numbers(20_000, turn));
      if (batch.length === 80) batch = [];
    };
  },
  'removed-listeners'() {
    const bus = new EventEmitter().setMaxListeners(0);
    return (turn) => {
      for (let index = 0; index < 50; index++) {
        const state = numbers(400, turn);
        bus.once('change', () => state.length);
      }
      if (turn % 25 === 24) bus.emit('change');
    };
  },
  'expiring-timers'() {
    return (turn) => {
      for (let index = 0; index < 50; index++) {
        const state = numbers(400, turn);
        setTimeout(() => state.length, 600);
      }
    };
  },
  'weak-map'() {
    const notes = new WeakMap();
    return (turn) => {
      for (let index = 0; index < 100; index++) notes.set({ index }, numbers(400, turn));
    };
  },
  'passing-buffers'() {
    const ring = new Array(20);
    return (turn) => {
      ring[turn % ring.length] = Buffer.alloc(500_000, turn);
    };
  },
  async server() {
    const server = http.createServer((request, response) => {
      response.end(JSON.stringify(records(300)));
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    const address = { host: '127.0.0.1', port: server.address().port };
    return () =>
      new Promise((resolve) => http.get(address, (reply) => reply.resume().on('end', resolve)));
  },
};

module.exports = Object.keys(programs);
if (require.main === module) require('./drive.cjs')(programs);
