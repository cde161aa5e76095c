import assert from 'node:assert/strict';
import path from 'node:path';
import fc from 'fast-check';
import { codeSpan, inert } from '../../src/extension/inert';
import { Annotations } from '../../src/extension/worker/annotations';
import { importsIn } from '../../src/extension/worker/import-lenses';
import { localFileOf, recordedFileOf } from '../../src/extension/worker/local-files';
import { ProfileBuilder } from '../../src/profile/builder';
import { TOP_LEVEL } from '../../src/profile/frame-kind';
import { NONE } from '../../src/profile/model';
import { hashLines, lineHashes } from '../../src/profile/text-hash';
import { makeProject } from '../support/run';

const LINES = [
  'function first() {',
  '  return hot(1);',
  '}',
  'const second = async (a) => {',
  '  return hot(2);',
  '};',
  'class Box {',
  '  open(lid) {',
  '    return hot(3);',
  '  }',
  '}',
  'hot(4);',
];
const TEXT = LINES.join('\n');

/** Each function, and the top level, spent 25 ms on its `hot` line. */
function profileOf({
  file = '/app/src/a.js',
  root = '/app' as string | undefined,
  hashed = true,
  firstName = 'first',
} = {}) {
  const builder = new ProfileBuilder({ name: 'test', format: 'flamelens', root });
  const hashes = lineHashes(TEXT);
  builder.file(file, () => (hashed ? { hash: hashLines(hashes) } : {}));
  const thread = builder.thread('main');
  const functions = [
    [firstName, 1, 3, 2],
    ['second', 4, 6, 5],
    ['Box.open', 8, 10, 9],
    [TOP_LEVEL, 1, 0, 12],
  ] as const;
  functions.forEach(([name, line, endLine, hotLine], index) => {
    const frame = builder.frame({
      name,
      file,
      line,
      column: 1,
      ...(hashed && endLine && { endLine, hash: hashLines(hashes, line, endLine) }),
    });
    builder.sample(thread, builder.stack(NONE, frame), 25 * index, 25);
    builder.lineTime(frame, hotLine, 25);
  });
  return builder.build();
}

function annotate(text, { seenAsRun = true, profile = profileOf() } = {}) {
  const annotations = new Annotations(profile);
  const source = { file: '/app/src/a.js', root: '/app' };
  if (seenAsRun) annotations.of({ ...source, text: TEXT });
  const { lenses, heat } = annotations.of({ ...source, text });
  const lineAt = (line) => text.split(/\r?\n/)[line - 1].trim();
  return {
    fresh: lenses.filter(({ title }) => !title.includes('stale')).map(({ line }) => lineAt(line)),
    stale: lenses.filter(({ title }) => title.includes('stale')).map(({ line }) => lineAt(line)),
    heat: heat.map(({ line }) => lineAt(line)),
  };
}

const STARTS = [LINES[0], LINES[3], LINES[7].trim()];
const HOT = ['return hot(1);', 'return hot(2);', 'return hot(3);', 'hot(4);'];

describe('Annotations after an edit', () => {
  it('follow any lines added between functions, indentation and line endings', () => {
    const added = fc.array(fc.constantFrom('', '// note', '}', 'first();'), { maxLength: 5 });
    fc.assert(
      fc.property(fc.tuple(added, added, added, added), (gaps) => {
        const parts = [LINES.slice(0, 3), LINES.slice(3, 6), LINES.slice(6, 11), LINES.slice(11)];
        const text = parts
          .flatMap((part, index) => [...gaps[index], ...part])
          .map((line) => `\t${line}`)
          .join('\r\n');
        assert.deepEqual(annotate(text), { fresh: STARTS, stale: [], heat: HOT });
      }),
      { seed: 1 },
    );
  });

  it('follow a function that was moved', () => {
    const { fresh, stale } = annotate([...LINES.slice(3), ...LINES.slice(0, 3)].join('\n'));
    assert.deepEqual([fresh, stale], [STARTS, []]);
  });

  for (const seenAsRun of [true, false]) {
    it(`mark a changed function stale and take its heat, ${seenAsRun ? 'with' : 'without'} the text that ran`, () => {
      for (const [index, start] of STARTS.entries()) {
        const changed = start.replace(/\((\w*)\)/, '(extra)');
        const { fresh, stale, heat } = annotate(`\n\n${TEXT.replace(start, changed)}`, {
          seenAsRun,
        });
        assert.deepEqual([fresh, stale], [STARTS.toSpliced(index, 1), [changed]]);
        assert.deepEqual(heat, HOT.toSpliced(index, 1).slice(0, seenAsRun ? 3 : 2));
      }
    });
  }

  it('leave a deleted function, and an emptied file', () => {
    assert.deepEqual(annotate(LINES.toSpliced(3, 3).join('\n')), {
      fresh: STARTS.toSpliced(1, 1),
      stale: [],
      heat: HOT.toSpliced(1, 1),
    });
    assert.deepEqual(annotate(''), { fresh: [], stale: [], heat: [] });
  });

  it('trust a profile without hashes only where a function is still on its line', () => {
    const profile = profileOf({ hashed: false });
    assert.deepEqual(annotate(TEXT.replace('class Box', '\nclass Box'), { profile }).stale, [
      STARTS[2],
    ]);
  });
});

describe('Matching a profile to the workspace', () => {
  const root = makeProject({ 'src/a.js': TEXT, 'lib/a.js': 'other', 'moved/a.js': TEXT });
  const matches = (profile, name, text = 'edited') =>
    recordedFileOf(profile, { file: path.join(root, name), root, text }) !== NONE;

  it('goes by the path from the root, on any system', () => {
    for (const profile of [
      profileOf(),
      profileOf({ file: 'C:\\ci\\app\\src\\a.js', root: 'C:\\ci\\app' }),
    ]) {
      assert.deepEqual(
        ['src/a.js', 'lib/a.js', 'a.js'].map((name) => matches(profile, name)),
        [true, false, false],
      );
      assert.equal(localFileOf(profile, 0, [root]), path.join(root, 'src', 'a.js'));
    }
  });

  it('goes by content when the path differs', () => {
    assert.deepEqual(
      [matches(profileOf(), 'moved/a.js', TEXT), matches(profileOf(), 'moved/b.js', TEXT)],
      [true, false],
    );
  });

  it("goes by the path's end for a profile with no root, and never takes a dependency for own code", () => {
    const foreign = (file) => ({
      ...profileOf({ file, hashed: false }),
      meta: { ...profileOf().meta, root: undefined },
    });
    assert.deepEqual(
      ['/srv/src/a.js', '/srv/node_modules/x/src/a.js'].map((file) =>
        matches(foreign(file), 'src/a.js'),
      ),
      [true, false],
    );
  });

  it('does not take a file of this run for its copy', () => {
    assert.equal(
      matches(profileOf({ file: path.join(root, 'src', 'a.js'), root }), 'moved/a.js', TEXT),
      false,
    );
  });

  it('prefers this checkout to the one that ran, and finds nothing for a file that is in neither', () => {
    const other = makeProject({ 'src/a.js': TEXT });
    assert.equal(
      localFileOf(profileOf({ file: path.join(other, 'src', 'a.js'), root: other }), 0, [root]),
      path.join(root, 'src', 'a.js'),
    );
    assert.equal(localFileOf(profileOf({ file: '/app/gone.js' }), 0, [root]), undefined);
  });
});

describe('Imports in a source', () => {
  it('are found in every form, but not in comments or for types alone', () => {
    const text = [
      "import a from 'a';",
      'import {',
      '  b,',
      '} from "@scope/b/deep";',
      "import 'c';",
      "export * from 'd';",
      "const e = require('e/sub');",
      'await import(`f`);',
      "// import g from 'g';",
      "import type { H } from 'h';",
      "import i from './i.js';",
      "import fs from 'node:fs';",
    ].join('\n');
    assert.deepEqual(
      importsIn(text).map(({ name, line }) => `${name}:${line}`),
      ['a:1', '@scope/b:2', 'c:5', 'd:6', 'e:7', 'f:8'],
    );
  });
});

describe('Text from a profile', () => {
  it('makes no icon in a label and no link in a notification', () => {
    assert.doesNotMatch(inert('$(trash) [x](command:quit)\n\u001b[31m'), /\$\(|\]\(|\p{Cc}/u);
  });

  it('stays inside its code span in a hover', () => {
    const firstName = '`` </script><img onerror=x> [a](command:b)\n# c';
    const hover = new Annotations(profileOf({ firstName })).hover(
      { file: '/app/src/a.js', text: TEXT },
      1,
    )!;
    assert.equal(codeSpan(firstName), '``` `` </script><img onerror=x> [a](command:b) # c ```');
    assert.doesNotMatch(hover.replace(codeSpan(firstName), ''), /script|command/);
  });
});
