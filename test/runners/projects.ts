import path from 'node:path';
import { installProject, makeProject, root } from '../support/run';

const modules = () =>
  path.join(installProject(path.join(root, 'test', 'projects', 'runners')), 'node_modules');

export const SCRIPTS = {
  jest: 'node_modules/jest/bin/jest.js',
  mocha: 'node_modules/mocha/bin/mocha.js',
  vitest: 'node_modules/vitest/vitest.mjs',
};

export const projectWith = (files) => makeProject(files, { node_modules: modules() });

/** The code under test. `spin` is busy on line 4, and `fetchPrice` waits on line 8. */
export const shop = (keyword = '', type = '') => `const clock = process.hrtime.bigint;
${keyword}function spin(ms${type}) {
  const end = clock() + BigInt(ms * 1e6);
  while (clock() < end);
  return ms;
}
${keyword}async function fetchPrice(ms${type}) {
  await new Promise((resolve) => setTimeout(resolve, ms));
  return [1, 2, 3].map((price) => price * 2);
}
${keyword}function label(count${type}) {
  if (count > 100) return 'many';
  return count === 1 ? 'one' : 'some';
}
`;
export const SHOP_EXPORTS = 'module.exports = { spin, fetchPrice, label };\n';

export const ODD_TITLE = `-a "quoted" [title] $(echo hi) \${x} 'it' \\ (a|b)`;

/** Every runner runs these. One of them fails. */
export const SHARED_TESTS = `
describe('shop', () => {
  beforeEach(() => { spin(1); });
  it('computes', () => { spin(400); });
  it('waits', async () => { await fetchPrice(400); });
  it(${JSON.stringify(ODD_TITLE)}, () => { label(1); label(2); });
  it('fails', () => { const nothing = null; label(nothing.count); });
  it.skip('is skipped', () => {});
});
describe('other', () => {
  it('waits', () => { if (String(label).includes('__fl')) throw new Error('Probes show.'); });
});
`;
