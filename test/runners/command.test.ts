import assert from 'node:assert/strict';
import path from 'node:path';
import { testCommand } from '../../src/recorder/tests/command';
import { makeProject, root } from '../support/run';

const installed = (name) => ({
  [`node_modules/${name}/package.json`]: JSON.stringify({ bin: { [name]: 'cli.js' } }),
});
const SOURCE = `import type { Cart } from './cart';
describe('cart', () => {
  // it('is a comment', () => {});
  test.concurrent.each([1, 2])('adds %d of $name', (count: number) => {
    expect(<b>it's</b>);
  });
  it(\`costs \${price} (net)\`, () => {});
  it('is empty', () => {});
});
`;

describe('the command for one test', () => {
  const folder = makeProject({
    ...installed('jest'),
    ...installed('vitest'),
    'package.json': '{ "devDependencies": { "vitest": "4" } }',
    'packages/cart/package.json': JSON.stringify({
      scripts: { test: "tsc && TZ=UTC jest --config 'config/my jest.js' --watch src" },
    }),
    'packages/cart/src/cart.test.tsx': SOURCE,
    'packages/tax/package.json': '{}',
    'packages/tax/tax.test.tsx': SOURCE,
    'packages/tax/none.test.js': 'export {};',
  });
  const file = path.join(folder, 'packages', 'cart', 'src', 'cart.test.tsx');
  const commandFor = (choice) => testCommand({ file, ...choice }, path.join(root, 'dist'));
  const NAMES = [
    'cart adds 1 of tea',
    'cart costs 3 (net)',
    'cart is empty',
    'cart is empty too',
    'carts',
  ];
  function chosen(choice) {
    const option = commandFor(choice).args.find((arg) => arg.startsWith('--testNamePattern='));
    const pattern = new RegExp(option.slice(option.indexOf('=') + 1));
    return NAMES.filter((name) => pattern.test(name));
  }

  it("uses the package's own runner, folder, configuration and variables", () => {
    const { runner, cwd, args, env } = commandFor({});
    assert.deepEqual(
      [runner, cwd, env],
      ['jest', path.join(folder, 'packages', 'cart'), { TZ: 'UTC' }],
    );
    const script = path.join(folder, 'node_modules', 'jest', 'cli.js');
    assert.deepEqual(args, [
      script,
      '--config',
      'config/my jest.js',
      '--coverage=false',
      '--runTestsByPath',
      file,
    ]);
    assert.equal(
      commandFor({ file: path.join(folder, 'packages', 'tax', 'tax.test.tsx') }).runner,
      'vitest',
    );
  });

  it('chooses the innermost test or suite around a line', () => {
    assert.deepEqual(chosen({ line: 5 }), ['cart adds 1 of tea']);
    assert.deepEqual(chosen({ line: 7 }), ['cart costs 3 (net)']);
    assert.deepEqual(chosen({ line: 8 }), ['cart is empty']);
    assert.deepEqual(chosen({ line: 3 }), NAMES.slice(0, 4));
  });

  it('chooses by title, with or without those of its suites', () => {
    for (const title of ['is empty', 'cart is empty', 'cart › is empty']) {
      assert.deepEqual(chosen({ title }), ['cart is empty']);
    }
  });

  it('says when there is no test, no runner, or the runner is not installed', () => {
    assert.throws(() => commandFor({ line: 1 }), /Line 1 of cart.test.tsx is not inside a test/);
    assert.throws(() => commandFor({ title: 'is a comment' }), /has no test or suite called/);
    assert.throws(
      () => commandFor({ file: path.join(folder, 'packages/tax/none.test.js') }),
      /No test was found/,
    );
    const alone = (files) => ({
      file: path.join(makeProject({ 'a.test.tsx': SOURCE, ...files }), 'a.test.tsx'),
    });
    assert.throws(() => commandFor(alone({})), /No test runner was found/);
    assert.throws(
      () => commandFor(alone({ '.mocharc.json': '{}' })),
      /need mocha, which is not installed/,
    );
  });
});
