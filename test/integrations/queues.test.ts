import assert from 'node:assert/strict';
import path from 'node:path';
import { installProject, nodeBinary, profileRun, root, runNode } from '../support/run';

const project = () => installProject(path.join(root, 'test', 'projects', 'queues'));

function ancestorsOf(span, spans) {
  const parent = spans.find(({ id }) => id === span.parentId);
  return parent ? [parent.name, ...ancestorsOf(parent, spans)] : [];
}

for (const major of [20, 24]) {
  describe(`callbacks that a library queues, on Node ${major}`, () => {
    let run;
    let plain;
    before(async () => {
      const options = { cwd: project(), node: nodeBinary(major) };
      run = await profileRun(['programs/askers.cjs'], options);
      plain = await runNode(['programs/askers.cjs'], options);
      assert.equal(run.status, 0, run.stderr);
    });
    const jobsAbove = (span) =>
      ancestorsOf(span, run.report.spans)
        .filter((name) => /^(job|step)[AB]$/.test(name))
        .join();

    it('run in the same order as without the profiler, with no notice', () => {
      assert.equal(run.stdout, plain.stdout);
      assert.deepEqual(run.report.notices, []);
    });

    it('belong to whoever asked', () => {
      const order = JSON.parse(run.stdout);
      const steps = run.report.spans
        .filter(({ name }) => /^step[AB]$/.test(name))
        .sort((a, b) => a.startMs - b.startMs);
      assert.ok(order.length >= 34);
      assert.deepEqual(
        steps.map((step, index) => `${order[index]}: ${jobsAbove(step)}`),
        order.map((entry) => `${entry}: job${entry[0]}`),
      );
    });

    it('send their requests for whoever asked', () => {
      const sent = run.report.spans.filter(({ origin }) => origin === 'http-client');
      assert.equal(sent.length, major === 20 ? 6 : 8);
      assert.deepEqual(
        sent.map(jobsAbove),
        sent.map(({ attributes }) => `job${attributes.path[1].toUpperCase()}`),
      );
    });
  });
}

describe('a plain function that returns a thenable', () => {
  it('is timed until that settles, and changes nothing about it', async () => {
    const { stdout, report } = await profileRun(['programs/thenables.cjs'], { cwd: project() });
    const { leastMs, seen } = JSON.parse(stdout);
    const plain = await runNode(['programs/thenables.cjs'], { cwd: project() });
    assert.deepEqual(seen, JSON.parse(plain.stdout).seen);
    assert.deepEqual(seen, [0, 'started lazy', true, 'unhandled no']);

    const row = (wanted) => report.functions.find(({ name }) => name === wanted);
    for (const name of ['adopting', 'ignored', 'promised', 'lazy']) {
      assert.ok(row(name).totalMs >= leastMs[name], name);
    }
    assert.deepEqual([row('ignored').errors, row('adopting').errors], [1, 0]);
    // It returned before any of the others was called.
    const span = (wanted) => report.spans.find(({ name }) => name === wanted);
    assert.ok(row('unawaited').totalMs <= span('ignored').startMs - span('main').startMs);
  });
});
