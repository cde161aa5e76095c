import assert from 'node:assert/strict';
import fc from 'fast-check';
import { nodeOptionsIn, nodeOptionsOf } from '../../src/launch/node-args';
import { startsNode } from '../../src/launch/starts-node';
import { lendVariables, preloadOption, returnVariables } from '../../src/launch/variables';

const RUNS = { seed: 12, numRuns: 300 };
const awkward = fc.string({ unit: fc.constantFrom(...'ab -="\'\\;&|$\n'), maxLength: 40 });
const configWith = (preload) => ({ preload, token: 'token' }) as any;

describe('reading a command that may start Node', () => {
  it("stops at the script, past the values of Node's options", () => {
    const args = ['-r', 'hook.js', '--env_file=a=b', '-p', '--no-warnings', 'main.js', '--test'];
    assert.deepEqual(
      nodeOptionsOf(args).map(({ name, value }) => [name, value]),
      [
        ['-r', 'hook.js'],
        ['--env-file', 'a=b'],
        ['-p', undefined],
        ['--no-warnings', undefined],
      ],
    );
  });

  it('reads any path back from NODE_OPTIONS', () => {
    const property = fc.property(awkward, (name) => {
      const [option, next] = nodeOptionsIn(`${preloadOption({ preload: `/${name}` })} --test`);
      assert.deepEqual([option.value, next.name], [`/${name}`, '--test']);
    });
    fc.assert(property, RUNS);
  });

  it('gives an environment back exactly as the program made it', () => {
    const environments = fc.record({ NODE_OPTIONS: awkward, ONLY: awkward }, { requiredKeys: [] });
    const property = fc.property(environments, awkward, (env, name) => {
      const config = configWith(`/${name}`);
      const lent = lendVariables(env, config);
      assert.ok(lent.FLAMELENS_AGENT && lent.NODE_OPTIONS.startsWith('--require'));
      returnVariables(lent, config);
      assert.deepEqual(lent, { ...env });
    });
    fc.assert(property, RUNS);
  });

  const inShell = (text) => startsNode({ file: '/bin/sh', args: ['-c', text], env: {} });

  it('finds Node only where a shell would run it', () => {
    const starting = ['node a.js', 'cd x && A="b c" exec npx y', '"/my apps/node" a.js | wc'];
    const others = ['which node', 'echo node', 'ls node_modules', ''];
    assert.deepEqual([starting.filter(inShell), others.filter(inShell)], [starting, []]);
  });

  it('finds no Node in text that names none, however it is quoted', () => {
    fc.assert(
      fc.property(awkward, (text) => !inShell(text.repeat(200))),
      RUNS,
    );
  });
});
