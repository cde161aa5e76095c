// Programs that leak. In each, the function that is to blame is called `leak`.
const { EventEmitter } = require('node:events');
const http = require('node:http');

const numbers = (length, seed) => new Array(length).fill(seed);
const record = (id) => ({ id, name: `user ${id}`, tags: ['a', 'b', id] });

function churn(turn) {
  let length = 0;
  for (let index = 0; index < 100; index++) length += new Array(1000).fill(turn).length;
  return length;
}

const programs = {
  map() {
    const sessions = new Map();
    return function leak(turn) {
      for (let index = 0; index < 500; index++) {
        sessions.set(`${turn}-${index}`, { turn, roles: [index, turn], seen: new Date() });
      }
    };
  },
  listeners() {
    const bus = new EventEmitter().setMaxListeners(0);
    return function leak(turn) {
      for (let index = 0; index < 50; index++) {
        const state = new Array(200).fill(turn);
        bus.on('change', () => state.length);
      }
    };
  },
  timers() {
    return function leak(turn) {
      for (let index = 0; index < 50; index++) {
        const state = new Array(200).fill(turn);
        setInterval(() => state.length, 1e6);
      }
    };
  },
  'log-beside-churn'() {
    const log = [];
    function leak(turn) {
      log.push(JSON.stringify(new Array(10_000).fill(turn + 1000)).toUpperCase());
    }
    return (turn) => {
      churn(turn);
      leak(turn);
      churn(turn);
    };
  },
  promises() {
    const pending = new Set();
    return function leak() {
      for (let index = 0; index < 400; index++) {
        new Promise((resolve) => pending.add(resolve)).then(Number);
      }
    };
  },
  'linked-list'() {
    let head;
    return function leak(turn) {
      for (let index = 0; index < 2000; index++) head = { next: head, turn, index };
    };
  },
  'parsed-json'() {
    const text = JSON.stringify(Array.from({ length: 500 }, (_, id) => record(id)));
    const history = [];
    return function leak() {
      history.push(JSON.parse(text));
    };
  },
  'one-in-ten'() {
    const failures = [];
    return function leak(turn) {
      for (let index = 0; index < 100; index++) {
        const body = new Array(1000).fill(turn);
        if (index % 10 === 0) failures.push(body);
      }
    };
  },
  'beside-a-cache'() {
    const cache = new Array(40);
    const audit = [];
    function leak(turn) {
      audit.push(new Array(8000).fill(turn));
    }
    return (turn) => {
      cache[turn % cache.length] = numbers(12_000, turn);
      leak(turn);
    };
  },
  'after-loading'() {
    const table = Array.from({ length: 100_000 }, (_, id) => record(id));
    const copies = [];
    return function leak(turn) {
      copies.push(table.slice(turn, turn + 10_000));
    };
  },
  async server() {
    const served = [];
    const server = http.createServer(function leak(request, response) {
      served.push({ request, scratch: new Array(8000).fill(served.length) });
      response.end('ok');
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    const address = { host: '127.0.0.1', port: server.address().port };
    return () =>
      new Promise((resolve) => http.get(address, (reply) => reply.resume().on('end', resolve)));
  },
  bursts() {
    const batches = [];
    return function leak(turn) {
      if (turn % 20 === 0) batches.push(new Array(200_000).fill(turn));
    };
  },
};

module.exports = Object.keys(programs);
if (require.main === module) require('./drive.cjs')(programs);
