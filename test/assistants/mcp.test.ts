// `flamelens mcp`, through the clients of both generations of the MCP SDK.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { withDescendants } from '../../src/recorder/process-tree';
import { until } from '../editor/until';
import { CLI, installProject, makeProject, nodeBinary, reportOf, root } from '../support/run';

const job = (pauseMs) => `const sleep = require('node:timers/promises').setTimeout;

class Shop {
  async price() {
    await sleep(${pauseMs});
  }
}

async function checkout(shop) {
  for (let item = 0; item < 12; item++) {
    await shop.price(item);
  }
}

console.log('{"jsonrpc":"2.0","id":1,"result":{}}\\n\`\`\`');
process.stdin.resume().on('end', () => checkout(new Shop()).then(() => console.error(process.argv[2])));
`;

/** Starts a process in each way that hides it from a look at the tree, and notes the ids. */
const SPAWNER = `const { spawn } = require('node:child_process');
const idle = ['-e', 'process.on("SIGTERM", () => {}); setInterval(() => {}, 100); process.send?.(0)'];
const unprofiled = spawn('sleep', ['600'], { stdio: 'ignore' });
const daemon = spawn('sleep', ['600'], { detached: true, stdio: 'ignore' });
const detached = spawn(process.execPath, idle, { detached: true, stdio: ['ignore', 1, 2, 'ipc'] });
detached.on('message', () => {
  require('node:fs').writeFileSync(process.argv[2], JSON.stringify([process.pid, unprofiled.pid, daemon.pid, detached.pid]));
  if (process.argv[3] === 'exit') process.exit();
  for (;;);
});
`;

const SERVER = `import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';

async function findUser() {
  await sleep(5);
}

const server = createServer(async (request, response) => {
  await findUser();
  await findUser();
  response.end();
}).listen(0, '127.0.0.1', async () => {
  for (let id = 0; id < 3; id++) await fetch(\`http://127.0.0.1:\${server.address().port}/users/\${id}\`);
  writeFileSync('server.pids', JSON.stringify([process.pid]));
});
`;

const SHOP = `import { execFileSync } from 'node:child_process';
import { createServer } from 'node:http';
import { DatabaseSync } from 'node:sqlite';

const database = new DatabaseSync(':memory:');
const kept = [];

function prices(request, response) {
  for (let id = 0; id < 7; id++) database.prepare(\`SELECT \${id} | 1, 'hunter2'\`).get();
  kept.push(new Array(500_000).fill(0.5));
  response.end();
}

const server = createServer(prices).listen(0, '127.0.0.1', async () => {
  for (let round = 0; round < 3; round++) await fetch(\`http://127.0.0.1:\${server.address().port}/prices\`);
  execFileSync('sleep', ['0.5']);
  process.exit();
});
`;

describe('flamelens mcp', () => {
  const folder = makeProject({
    'job.js': job(60),
    'spawner.js': SPAWNER,
    'server.mjs': SERVER,
    'shop.mjs': SHOP,
    'cart.test.js': `const { test } = require('node:test');
const add = () => Math.random();
const remove = () => Math.random();
test('adds "$(one)" [item]', () => add());
test('removes it', () => remove());
`,
    'fails.js': 'function work() {}\nwork();\nthrow new Error("out of stock");',
  });
  const clients = [];
  const protocolFaults = [];
  let client;

  async function connect(generation = 'first') {
    const project = installProject(path.join(root, 'test', 'projects', 'assistants'));
    const load = createRequire(path.join(project, 'package.json'));
    const [main, stdio] =
      generation === 'first'
        ? ['sdk/client/index.js', 'sdk/client/stdio.js']
        : ['client', 'client/stdio'];
    const { Client } = load(`@modelcontextprotocol/${main}`);
    const { StdioClientTransport } = load(`@modelcontextprotocol/${stdio}`);
    const options = generation === 'first' ? {} : { versionNegotiation: { mode: 'auto' } };
    const connected = new Client({ name: 'test', version: '1.0.0' }, options);
    connected.onerror = (error) => protocolFaults.push(error.message);
    const server = { command: process.execPath, args: [CLI, 'mcp'], cwd: folder, env: process.env };
    await connected.connect(new StdioClientTransport(server));
    clients.push(connected);
    return connected;
  }

  async function call(name, input, options = {}, caller = client) {
    const request = { name, arguments: input };
    const { content, isError } = await caller.callTool(request, undefined, {
      timeout: 110_000,
      ...options,
    });
    const texts = content.map(({ text }) => text);
    const saved = /saved as `(.*)`\./.exec(texts[1])?.[1];
    return { text: texts[0], notes: texts[1], isError, saved };
  }

  const pidsIn = (name) => until(() => JSON.parse(readFileSync(path.join(folder, name), 'utf8')));
  const allEnded = (pids) => until(async () => assert.deepEqual(await withDescendants(pids), []));
  const savedCount = () => readdirSync(path.join(folder, '.flamelens')).length;

  before(async () => {
    client = await connect();
  });
  after(() => Promise.all(clients.map((each) => each.close())));

  it('lists four tools, of which only one runs anything', async () => {
    const { tools } = await client.listTools();
    assert.deepEqual(
      tools.map(({ name, annotations }) => `${name} ${annotations.readOnlyHint}`),
      ['profile false', 'report true', 'inspect true', 'compare true'],
    );
  });

  describe('in a round of profile, change and compare,', () => {
    let base;
    let head;

    before(async () => {
      base = await call('profile', { file: 'job.js', args: ['two words'] });
      writeFileSync(path.join(folder, 'job.js'), job(1));
      head = await call('profile', { command: `KEY=hunter2 "${process.execPath}" job.js done` });
    });

    it('answers with the report, and then the path and the output, apart from the protocol', () => {
      assert.match(base.text, /^## Profile of `job.js`/);
      assert.match(base.text, /\| `Shop.price` \| 12 \|.*`job.js:4` \|/);
      assert.match(
        base.text,
        /waiting · 12 times \| `job.js:5` \| `Shop.price` \| `await sleep\(60\);`/,
      );
      assert.ok(base.text.length <= 8000 && existsSync(base.saved));
      assert.match(base.notes, /````text\n\{"jsonrpc".*\n```\ntwo words\n````$/);
      assert.deepEqual(protocolFaults, []);
    });

    it('runs a line in the shell, and keeps its variables out of the name', () => {
      assert.match(head.text, /\| `checkout` \| 1 \|/);
      assert.doesNotMatch(head.text + head.saved, /hunter2/);
    });

    it('summarises the saved profile', async () => {
      const { text } = await call('report', { profile: path.relative(folder, base.saved) });
      assert.match(
        text,
        /^## Profile of `job.js`[^]*12 times \| `job.js:5`[^]*`Shop.price` \| 12 \|/,
      );
    });

    it('looks into a method, and into a file', async () => {
      const method = await call('inspect', { profile: base.saved, function: 'price' });
      assert.match(method.text, /### Callers of `Shop.price`\n\n.*\n.*\n\| `checkout` \|/);
      assert.match(method.text, /`job.js:5` \| .* waiting[^]*`checkout` \| .* \| `job.js:11` \|/);
      const file = await call('inspect', { profile: base.saved, file: './job.js' });
      assert.match(file.text, /`checkout`[^]*`Shop.price`/);
    });

    it('names what there is when it is asked for something else', async () => {
      const { text, isError } = await call('inspect', { profile: base.saved, function: 'pay' });
      assert.ok(isError);
      assert.match(text, /no function "pay".*checkout/);
    });

    it('shows the gain', async () => {
      const { text } = await call('compare', { base: base.saved, head: head.saved });
      assert.match(text, /\| `Shop.price` \| .*, down /);
    });
  });

  it('stops a server at the time limit, keeps its profile, and reports progress', async () => {
    const progress = [];
    const onprogress = (update) => progress.push(update.progress);
    const run = await call('profile', { file: 'server.mjs', timeLimitSeconds: 5 }, { onprogress });
    assert.deepEqual(await withDescendants(await pidsIn('server.pids')), []);
    assert.match(run.text, /time limit of 5 s/);
    assert.equal((await reportOf(run.saved)).partial, false);
    assert.ok(progress.length > 1 && progress.every((at, index) => !(at <= progress[index - 1])));

    const { text } = await call('inspect', { profile: run.saved, route: '/users/:id' });
    assert.match(text, /\| `GET \/users\/:id` \| 3 \|[^]*\| `findUser` \| /);
  });

  it('reports queries, blocked time and memory', async () => {
    const { text, saved } = await call('profile', {
      command: [nodeBinary(24), 'shop.mjs'],
      memory: true,
    });
    assert.match(text, /\| `SELECT \? \\\| \?, \?` \| 21 \|.*`shop.mjs:9` \|/);
    assert.match(text, /### An average request\n\n.*\n.*\n\| `GET \/prices` \| 7 \|/);
    assert.match(text, /blocked[^|]* \| `shop.mjs:16` \|/);
    assert.match(text, /### Memory\n[^#]*\| `prices` \| [\d.]+ MB \|/);
    const inside = await call('inspect', { profile: saved, function: 'prices' });
    assert.match(inside.text, /### Queries\n\n.*\n.*\n\| `SELECT/);
    assert.doesNotMatch(text + inside.text, /hunter2/);
  });

  it('ends the processes that a program leaves behind', async () => {
    const command = [process.execPath, 'spawner.js', 'left.pids', 'exit'];
    assert.equal((await call('profile', { command })).isError, false);
    assert.deepEqual(await withDescendants(await pidsIn('left.pids')), []);
  });

  it('ends every process of a run that is cancelled, and saves nothing', async () => {
    const before = savedCount();
    const cancelling = new AbortController();
    const input = { file: 'spawner.js', args: ['cancelled.pids'], timeLimitSeconds: 600 };
    const running = call('profile', input, { signal: cancelling.signal });
    const pids = await pidsIn('cancelled.pids');
    cancelling.abort();
    await assert.rejects(running);
    await allEnded(pids);
    await client.ping();
    assert.equal(savedCount(), before);
  });

  for (const ending of ['is closed', 'gets SIGTERM']) {
    it(`ends them too when it ${ending} during a run`, async () => {
      const other = await connect();
      const { pid } = other.transport;
      const input = { file: 'spawner.js', args: [`${pid}.pids`], timeLimitSeconds: 600 };
      const refused = assert.rejects(call('profile', input, {}, other));
      const pids = await pidsIn(`${pid}.pids`);
      if (ending === 'is closed') await other.close();
      else process.kill(pid, 'SIGTERM');
      await refused;
      await allEnded([pid, ...pids]);
    });
  }

  it('profiles one test of a file, by its title', async () => {
    const { text, saved } = await call('profile', {
      file: 'cart.test.js',
      test: 'adds "$(one)" [item]',
    });
    assert.match(text, /### Slowest tests\n\n.*\n.*\n\| .* \| `adds "\$\(one\)" \[item\]` \|/);
    const called = (await reportOf(saved)).functions.filter(({ calls }) => calls > 0);
    const names = called.map(({ name }) => name);
    assert.deepEqual([names.includes('add'), names.includes('remove')], [true, false]);
  });

  it('gives the profile of a program that fails, with its error', async () => {
    const { text, notes } = await call('profile', { file: 'fails.js' });
    assert.match(text, /Ended with status 1/);
    assert.match(notes, /Error: out of stock/);
  });

  for (const [name, input, cause] of [
    ['profile', {}, /either a "file" or a "command"/],
    ['profile', { file: 'job.js', command: 'node job.js' }, /either a "file" or a "command"/],
    ['profile', { file: 'missing.js' }, /There is no file .*missing\.js/],
    ['profile', { file: 'job.js', cwd: 'nowhere' }, /nowhere does not exist/],
    ['profile', { file: 'job.js', timeLimitSeconds: 0 }, /timeLimitSeconds/],
    ['profile', { command: ['no-such-program'] }, /"no-such-program" could not be started/],
    ['profile', { command: 'echo nothing here' }, /No Node\.js program connected[^]*nothing here/],
    ['profile', { file: 'cart.test.js', test: 'pays' }, /no test or suite called "pays"/],
    ['report', { profile: 'job.js' }, /job\.js/],
    ['compare', { base: 'job.js' }, /head/],
  ] as const) {
    it(`names the cause for ${name} ${JSON.stringify(input)}`, async () => {
      const { text, isError } = await call(name, input);
      assert.ok(isError);
      assert.match(text, cause);
    });
  }

  it('serves the newer generation of the protocol too', async () => {
    const newer = await connect('second');
    assert.equal(newer.getProtocolEra(), 'modern');
    const { content } = await newer.callTool({ name: 'profile', arguments: { file: 'fails.js' } });
    assert.match(content[0].text, /^## Profile of `fails.js`/);
  });
});
