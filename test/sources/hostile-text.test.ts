import assert from 'node:assert/strict';
import path from 'node:path';
import vm from 'node:vm';
import fc from 'fast-check';
import { importsIn } from '../../src/extension/worker/import-lenses';
import { importProfile } from '../../src/formats/import';
import { ProfileBuilder } from '../../src/profile/builder';
import { readPlugAndPlay } from '../../src/sources/plug-n-play';
import { FrameResolver } from '../../src/sources/resolver';
import { inlineMapComment, sourceMapOf } from '../../src/sources/source-map';
import { Search } from '../../webview/search';
import { SEED } from '../formats/support';
import { makeProject, profileRun } from '../support/run';

const FUZZING = { seed: SEED, numRuns: 150, interruptAfterTimeLimit: 5000 };
const MAP = { version: 3, sources: ['a.ts'], names: [], mappings: 'AAAA' };

/** One pass over these texts takes milliseconds, and a pass from every position takes minutes. */
const withinCap = (work) => vm.runInNewContext('work()', { work }, { timeout: 20_000 });

function openOrRefuse(text) {
  try {
    importProfile(Buffer.from(text), { name: 'any' });
  } catch (error: any) {
    assert.equal(error.name, 'InputError', error.stack);
  }
}

describe('text that would make a pattern backtrack', () => {
  it('does not hold up a run whose map comment is followed by comments and code', async () => {
    const source = `//# sourceMappingURL=main.js.map\n${'// remark   \n'.repeat(60)}function greet() {}\ngreet();`;
    const { report } = await profileRun(['main.js'], { cwd: makeProject({ 'main.js': source }) });
    assert.equal(report.functions.find(({ name }) => name === 'greet').calls, 1);
  });

  it('leaves a map usable under comments and a closing wrapper, and not under code', () => {
    const mapped = (after) => Boolean(sourceMapOf('/a.js', inlineMapComment(MAP) + after));
    const endings = ['', '\n', '\n// a\r\n// b', '\n});\n', '\nrun();', '";'];
    assert.deepEqual(endings.map(mapped), [true, true, true, true, false, false]);
  });

  const readers = {
    'a map comment': (text) => sourceMapOf('/a.js', `//# sourceMappingURL=a.map\n${text}x`),
    'the imports of a source': (text) => importsIn(`import${text}`),
    'a collapsed stack': (text) => openOrRefuse(`main;JS:${text}) 1\n`),
    'broken JSON': (text) => openOrRefuse(`{"a":${text}`),
  };
  const pieces = [...' \r\n"(/:1a;.', '// ', ' (', ' /', ':1', ' a:', 'require(', 'node_modules/'];
  for (const [name, read] of Object.entries(readers)) {
    it(`is read in one pass as ${name}`, () =>
      fc.assert(
        fc.property(
          fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 2 }),
          (unit) => {
            const text = unit.join('');
            withinCap(() => read(text.repeat(300_000 / text.length)));
          },
        ),
        { ...FUZZING, numRuns: 30, endOnFailure: true },
      ));
  }

  it('is refused as a search', () => {
    const profile = new ProfileBuilder({ name: 'any', format: 'any' }).build();
    const isRefused = (query) => Search.of(profile, query, true) instanceof SyntaxError;
    assert.deepEqual(['(a+)+$', '(a|aa)*b', '((a*)b){2,}'].filter(isRefused).length, 3);
    assert.deepEqual(['(get|set).*User', '(?:ab)+', '\\(a+\\)+', '([+*])+'].filter(isRefused), []);
  });
});

describe('a damaged source map', () => {
  const folder = makeProject({ 'a.ts': '' });
  const file = path.join(folder, 'a.js');
  const odd = (usual) => fc.oneof({ arbitrary: usual, weight: 5 }, fc.jsonValue({ maxDepth: 2 }));
  const plainMap = fc.record({
    version: fc.constant(3),
    sources: odd(fc.array(odd(fc.constant('a.ts')), { minLength: 1, maxLength: 2 })),
    names: odd(fc.array(odd(fc.string()), { maxLength: 2 })),
    mappings: odd(fc.string({ unit: fc.constantFrom(...'AAAACDSg/!,;'), size: 'medium' })),
  });
  const offset = fc.record({
    line: odd(fc.constantFrom(0, 0, 1, -1, 2e9)),
    column: odd(fc.nat(9)),
  });
  const sectioned = fc.record({ sections: fc.array(fc.record({ offset, map: plainMap })) });

  it('still gives each function a name and a position that can be saved', () =>
    fc.assert(
      fc.property(fc.oneof(plainMap, sectioned), (map) => {
        const builder = new ProfileBuilder({ name: 'any', format: 'any' });
        const resolver = new FrameResolver(builder, folder);
        const code = `function f() {}${inlineMapComment(map)}`;
        resolver.addScript({ path: file, code, insertions: [] });
        const frame = resolver.frame({ name: 'f', url: file, line: 1, column: 11 });
        const { line, column } = builder.frames.columns;
        assert.equal(typeof builder.frameName(frame), 'string');
        assert.ok(line[frame] >= 0 && column[frame] >= 0);
      }),
      { ...FUZZING, numRuns: 500 },
    ));
});

describe("a damaged map of Yarn's packages", () => {
  it('is as good as none', () =>
    fc.assert(
      fc.property(fc.jsonValue(), fc.nat(80), (packageRegistryData, cut) => {
        const state = JSON.stringify({ packageRegistryData }).slice(0, cut);
        const folder = makeProject({ '.pnp.cjs': `const RAW_RUNTIME_STATE = '${state}\n}';` });
        assert.equal(readPlugAndPlay(folder).size, 0);
      }),
      { ...FUZZING, numRuns: 50 },
    ));
});
