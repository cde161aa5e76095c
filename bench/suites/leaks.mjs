// Whether leaks are found, and only leaks: a dozen programs that leak and a dozen that do not.
import { createRequire } from 'node:module';
import path from 'node:path';
import { root } from '../../scripts/paths.mjs';
import { outputOf, profiling, reportOf, scratchFolder } from '../profiled.mjs';

const PROGRAMS = path.join(root, 'bench', 'programs', 'memory');
/** The programs mostly sleep, so a few can run side by side. */
const AT_ONCE = 3;
const LEAST_FOUND = 0.9;

/** The leak findings of each program in a file, by the program's name. */
async function leaksIn(file) {
  const folder = scratchFolder();
  const waiting = [...createRequire(import.meta.url)(path.join(PROGRAMS, file))];
  const found = new Map();
  async function work() {
    while (waiting.length > 0) {
      const name = waiting.shift();
      const profile = path.join(folder, `${name}.json`);
      await outputOf(process.execPath, profiling(profile, '--memory', file, name), PROGRAMS);
      const { findings, memory } = await reportOf(profile);
      if (memory.verdict === 'too-short') throw new Error(`${name} was too short to judge.`);
      found.set(
        name,
        findings.filter(({ kind }) => kind === 'leak'),
      );
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  return [...found];
}

const blamesCulprit = ({ title }) => title.startsWith('"leak"');
const listOf = (rows) => (rows.length > 0 ? ` (${rows.map(([name]) => name).join(', ')})` : '');

export default async function* leaks() {
  const leaking = await leaksIn('leaking.cjs');
  const missed = leaking.filter(([, found]) => !found.some(blamesCulprit));
  const foundCount = leaking.length - missed.length;
  yield {
    work: 'programs that leak, with the right function named',
    result: `${foundCount} of ${leaking.length}; ${missed.length} missed${listOf(missed)}`,
    target: '9 in 10',
    met: foundCount >= leaking.length * LEAST_FOUND,
  };
  const level = await leaksIn('level.cjs');
  const alarms = level.filter(([, found]) => found.length > 0);
  yield {
    work: 'false alarms in programs that churn, cache or load',
    result: `${alarms.length} of ${level.length}${listOf(alarms)}`,
    target: 'none',
    met: alarms.length === 0,
  };
}
