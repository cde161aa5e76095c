import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { described, LAYOUTS, SPIN } from '../analysis/layouts';
import { installProject, root, runNode, startNode } from '../support/run';
import { assertBetween, jsonFrom, projectWith } from './support';

const PRINT = `require('flamelens/packages').profile(require('./index.js'), { trackAsync: true }).then((result) => console.log(JSON.stringify(result)));`;

describe('flamelens/packages', () => {
  it('gives CPU and waiting by package, file and function, with parts that add up', async () => {
    const result = await jsonFrom('print.cjs', {
      cwd: projectWith({ ...LAYOUTS.npm.files, 'print.cjs': PRINT }),
    });
    const {
      packages,
      totalTimeUs,
      wallTimeUs,
      idleTimeUs,
      totalAsyncTimeUs,
      projectName,
      timestamp,
      otherCount,
    } = result;
    assert.deepEqual(
      [projectName, otherCount, new Date(timestamp).toISOString()],
      ['app', 0, timestamp],
    );
    const sum = (rows, field) => rows.reduce((total, row) => total + (row[field] ?? 0), 0);
    const assertNear = (value, truth) => assertBetween(value, truth - 50, truth + 50);
    assertNear(sum(packages, 'timeUs'), totalTimeUs);
    assertNear(totalTimeUs + idleTimeUs, wallTimeUs);
    assertNear(sum(packages, 'asyncTimeUs'), totalAsyncTimeUs);
    assertBetween(sum(packages, 'pct'), 99.9, 100.1);
    assert.deepEqual(
      packages,
      [...packages].sort((a, b) => b.timeUs - a.timeUs),
    );
    for (const row of packages.filter(({ version }) => version)) {
      assertNear(sum(row.files, 'timeUs'), row.timeUs);
      assert.deepEqual(
        [row.files[0].name, row.files[0].functions[0].name, row.asyncOpCount],
        ['index.js', 'spin', 1],
      );
      assertBetween(row.timeUs, 10_000, totalTimeUs);
      assertBetween(row.asyncTimeUs, 15_000, totalAsyncTimeUs);
      assertBetween(row.asyncPct, 0.1, 99);
    }
  });

  for (const [layout, { files, links, expected }] of Object.entries<any>(LAYOUTS)) {
    it(`names packages and their chains in the layout of ${layout}`, async () => {
      assert.deepEqual(
        described(
          (
            await jsonFrom('print.cjs', {
              cwd: projectWith({ ...files, 'print.cjs': PRINT }, links),
            })
          ).packages,
        ),
        expected,
      );
    });
  }

  it('gives the chain from express to what it uses', async () => {
    const installed = path.join(
      installProject(path.join(root, 'test', 'projects', 'llm')),
      'node_modules',
    );
    const cwd = projectWith(
      {
        'package.json': '{ "name": "app", "dependencies": { "express": "*" } }',
        'main.cjs': `
        const express = require('express');
        const server = express().use(express.json()).post('/', (request, response) => response.end()).listen(0, '127.0.0.1');
        const post = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{}' };
        server.on('listening', () => require('flamelens/packages').profile(async () => {
          for (let n = 0; n < 200; n++) await (await fetch('http://127.0.0.1:' + server.address().port, post)).text();
        }, { interval: 100 }).then((result) => process.stdout.write(JSON.stringify(result.packages.map(({ name, depChain }) => [name, depChain])), () => process.exit())));`,
      },
      { 'node_modules/express': path.join(installed, 'express') },
    );
    const chains = Object.fromEntries(await jsonFrom('main.cjs', { cwd }));
    assert.deepEqual(
      [chains.express, chains['raw-body']],
      [null, ['express', 'body-parser', 'raw-body']],
    );
  });

  it('starts once, resets on stop, drops all on clear, and passes on a failure', async () => {
    const cwd = projectWith({
      'main.mjs': `
        import { clear, profile, start, stop } from 'flamelens/packages';
        ${SPIN}
        const spun = ({ packages }) => packages.some(({ files }) => files.some(({ functions }) => functions.some(({ name }) => name === 'spin')));
        await start();
        spin(30);
        await start({ trackAsync: true });
        const first = await stop();
        await start();
        spin(30);
        await clear();
        const cleared = await stop();
        const failure = await profile(() => { spin(30); throw new Error('failed'); }).catch((error) => error.message);
        const refusals = await Promise.all([start({ interval: -1 }), profile({})].map((promise) => promise.catch((error) => error.message)));
        const next = await profile(() => {});
        console.log(JSON.stringify({ spun: [first, next].map(spun), untracked: first.totalAsyncTimeUs ?? first.packages[0].asyncTimeUs ?? 'none', cleared, failure, refusals }));`,
    });
    const { spun, untracked, cleared, failure, refusals } = await jsonFrom('main.mjs', { cwd });
    assert.deepEqual(
      [spun, untracked, cleared.packages, cleared.totalTimeUs, failure],
      [[true, false], 'none', [], 0, 'failed'],
    );
    assert.match(refusals.join('\n'), /interval must be.*\n.*onExit/);
  });

  it('writes the self-contained report, by default into the working folder', async () => {
    const cwd = projectWith({
      'main.cjs': `require('flamelens/packages').profile(() => {}).then((result) => console.log(JSON.stringify([result.writeHtml(), result.writeHtml('out/report.html')])));`,
    });
    const [byDefault, chosen] = await jsonFrom('main.cjs', { cwd });
    assert.deepEqual(
      [path.dirname(byDefault), chosen],
      [cwd, path.join(cwd, 'out', 'report.html')],
    );
    assert.match(path.basename(byDefault), /^where-you-at-[\w-]+\.html$/);
    assert.ok(
      readFileSync(chosen, 'utf8').includes(
        readFileSync(path.join(root, 'dist', 'viewer.js'), 'utf8').slice(0, 100),
      ),
    );
  });

  describe('with onExit', () => {
    const program = (
      rest,
      onExit = `async (result) => { await new Promise(setImmediate); console.log('profiled', result.wallTimeUs > 0); }`,
    ) => ({
      cwd: projectWith({
        'main.cjs': `require('flamelens/packages').profile({ trackAsync: true, onExit: ${onExit} }); ${rest}`,
      }),
    });
    async function signalled(signal, rest) {
      const { child, printed, done } = startNode(
        ['main.cjs'],
        program(`const alive = setInterval(() => {}, 1000); ${rest}; console.log('ready');`),
      );
      await printed('ready');
      child.kill(signal);
      return done;
    }

    it('is called once when the program runs out of work', async () => {
      const { stdout, status } = await runNode(['main.cjs'], program('process.exitCode = 4;'));
      assert.deepEqual([stdout, status], ['profiled true\n', 4]);
    });

    it('is called on process.exit', async () => {
      const { stdout, status } = await runNode(
        ['main.cjs'],
        program('process.exit(3);', `() => console.log('profiled')`),
      );
      assert.deepEqual([stdout, status], ['profiled\n', 3]);
    });

    for (const name of ['SIGINT', 'SIGTERM']) {
      it(`is waited for on ${name}, which then ends the program`, async () => {
        const { stdout, signal } = await signalled(name, '');
        assert.deepEqual([stdout, signal], ['ready\nprofiled true\n', name]);
      });
    }

    it("lets the program's own shutdown run to its end", async () => {
      const { stdout, status } = await signalled(
        'SIGTERM',
        `process.once('SIGTERM', () => setTimeout(() => (console.log('closed'), clearInterval(alive)), 100))`,
      );
      assert.deepEqual(
        [stdout.split('\n').sort(), status],
        [['', 'closed', 'profiled true', 'ready'], 0],
      );
    });
  });
});
