import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { flamelens, makeProject, profileRun } from '../support/run';
import { row } from './recording';

const STEPS = Array.from({ length: 40 }, (_, index) => `step${index}`);
const TURNS = 1_500_000;

/** Many hot functions with a small share each, and two that a reader would not want to lose. */
const program = (turns = TURNS) => `
const same = (value) => value;
${STEPS.map((name) => `function ${name}(n) { return same(n) + 1; }`).join('\n')}
function spin(ms) { for (const end = performance.now() + ms; performance.now() < end; ); }
function rarelySlow(n) { if (n === 70_000) spin(150); return n; }
function rarelyThrows(n) { if (n === 70_000) throw new Error('no'); return n; }
function main() {
  let sum = 0;
  for (let n = 0; n < ${turns}; n++) {
    ${STEPS.map((name) => `sum += ${name}(n) & 1;`).join('\n')}
    rarelySlow(n);
    try { rarelyThrows(n); } catch {}
  }
  console.log(sum);
}
main();
`;

const onlyCounted = ({ report }) => STEPS.filter((name) => row(report, name).totalMs === undefined);

describe('a later run of a program that makes very many calls', () => {
  let cwd;
  let first;
  let second;
  const run = (flags = [], CI = '') => profileRun([...flags, 'main.cjs'], { cwd, env: { CI } });
  before(async () => {
    cwd = makeProject({ 'main.cjs': program() });
    first = await run();
    second = await run();
  });

  it('only counts the hot functions, exactly, and says so in both runs', () => {
    assert.deepEqual(onlyCounted(first), []);
    assert.ok(onlyCounted(second).length >= STEPS.length / 2);
    for (const name of STEPS) assert.equal(row(second.report, name).calls, TURNS);
    assert.equal(second.stdout, first.stdout);
    assert.match(first.report.notices.join(), /the next will only count the calls/);
    assert.match(second.report.notices.join(), /An earlier run found \d+ hot functions/);
  });

  it('still sees the one slow call, the one error, and the lines of the caller', () => {
    assert.ok(row(second.report, 'rarelySlow').maxMs >= 100);
    assert.equal(row(second.report, 'rarelyThrows').errors, 1);
    assert.ok(second.report.lines.some((line) => line.function === 'main'));
  });

  it('is not taken for a gain', async () => {
    const { stdout } = await flamelens(['compare', first.file, second.file, '--json']);
    const { cpuMs, notices } = JSON.parse(stdout);
    assert.ok(cpuMs.noise >= cpuMs.base * 0.25 || cpuMs.head > cpuMs.base);
    assert.match(notices.join(), /base run timed hot functions that the other only counted/);
  });

  it('times every function in CI, and in a file that --include names', async () => {
    assert.deepEqual(onlyCounted(await run([], 'true')), []);
    assert.deepEqual(onlyCounted(await run(['--include', 'main.cjs'])), []);
  });

  it('times a function again once it is no longer hot', async () => {
    writeFileSync(path.join(cwd, 'main.cjs'), program(10));
    assert.ok(onlyCounted(await run()).length > 0);
    assert.deepEqual(onlyCounted(await run()), []);
  });
});
