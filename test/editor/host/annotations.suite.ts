import assert from 'node:assert/strict';
import * as vscode from 'vscode';
import {
  command,
  finished,
  hoverOn,
  lensAbove,
  lensesOf,
  profileFile,
  read,
  replace,
  SPIN,
  tabs,
  tidyUp,
  until,
  uriOf,
  withSettings,
  write,
} from './support';

describe('Annotations', () => {
  after(tidyUp);

  describe('of a TypeScript program that drives a package', () => {
    let uri;

    before(async () => {
      uri = write(
        'parse.ts',
        `import { readFileSync } from 'node:fs';
import {
  parse,
} from 'acorn';

interface Options { rounds: number }

function parseOnce(code: string): number {
  return parse(code, { ecmaVersion: 'latest' }).body.length;
}

function parseAll({ rounds }: Options): void {
  const code = readFileSync('node_modules/acorn/dist/acorn.js', 'utf8');
  for (let round = 0; round < rounds; round++) parseOnce(code);
}

parseAll({ rounds: 6 });
`,
      );
      await vscode.window.showTextDocument(uri);
      await profileFile(uri);
    });

    it('lie on the original source', async () => {
      assert.match(await lensAbove(uri, 'function parseOnce'), /^6 calls · p50 /);
      assert.match(await lensAbove(uri, 'function parseAll'), /^1 call · [\d.]+ m?s · /);
    });

    it('say what an import cost, unless that is turned off', async () => {
      const imports = async () =>
        (await lensesOf(uri)).filter(({ above }) => above.startsWith('import'));
      const [lens, ...others] = await imports();
      assert.deepEqual([lens.above, others], ['import {', []]);
      assert.ok(
        lens.title.startsWith(
          `acorn ${JSON.parse(read('node_modules/acorn/package.json')).version} · `,
        ),
        lens.title,
      );
      assert.match(lens.title, /[\d.]+ m?s to load · [\d.]+ m?s CPU \([\d.]+%\)/);
      await withSettings({ importCosts: false }, async () => assert.deepEqual(await imports(), []));
    });

    it('give percentiles, a histogram and callers in a hover', async () => {
      const hover = await hoverOn(uri, 'parseOnce(code: string)');
      for (const part of [/p50/, /p99/, /█/, /Called by[^]*parseAll/])
        assert.match(hover!.value, part);
      assert.ok(!hover!.isTrusted && !hover!.supportHtml && !hover!.supportThemeIcons);
    });

    it('bring a closed panel back on a click', async () => {
      const panels = () => tabs().filter((tab) => tab.input instanceof vscode.TabInputWebview);
      await until(() => assert.equal(panels().length, 1));
      await vscode.window.tabGroups.close(panels());
      await until(() => assert.equal(panels().length, 0));
      const [lens] = await lensesOf(uri);
      await vscode.commands.executeCommand(lens.command, ...lens.arguments!);
      await until(() => assert.equal(panels().length, 1));
    });

    it('move the panel aside on a click, when the source was opened over it', async () => {
      const panel = () => tabs().find((tab) => tab.input instanceof vscode.TabInputWebview)!;
      await vscode.window.showTextDocument(uri, { viewColumn: panel().group.viewColumn });
      await until(() => assert.ok(!panel().isActive));
      const [lens] = await lensesOf(uri);
      await vscode.commands.executeCommand(lens.command, ...lens.arguments!);
      await until(() => assert.ok(panel().isActive));
      assert.deepEqual(
        vscode.window.tabGroups.all
          .map(({ activeTab }) => activeTab?.input instanceof vscode.TabInputText)
          .sort(),
        [false, true],
      );
    });

    it('follow edits, and mark only the function that changed as stale', async () => {
      const figures = await lensAbove(uri, 'function parseAll');
      await replace(uri, 'interface Options', '// One\n// Two\ninterface Options');
      await replace(
        uri,
        "  return parse(code, { ecmaVersion: 'latest' })",
        "  code = code.trim();\n  return parse(code, { ecmaVersion: 'latest' })",
      );
      assert.match(await lensAbove(uri, 'function parseOnce'), /stale.*6 calls/);
      assert.equal(await lensAbove(uri, 'function parseAll'), figures);
      await replace(uri, '  code = code.trim();\n', '');
      assert.match(await lensAbove(uri, 'function parseOnce'), /^6 calls/);
    });

    it('are toggled and cleared', async () => {
      await command('toggleAnnotations');
      assert.deepEqual(
        [await lensesOf(uri), await hoverOn(uri, 'parseOnce(code: string)')],
        [[], undefined],
      );
      await command('toggleAnnotations');
      assert.equal((await lensesOf(uri)).length, 3);
      await command('clearAnnotations');
      assert.deepEqual(await lensesOf(uri), []);
    });
  });

  it('add model time, first token, tokens and a finding in the example', async () => {
    const uri = uriOf('example/main.mjs');
    await profileFile(uri);
    assert.match(
      await lensAbove(uri, 'function answer'),
      /^3 calls · .* · LLM [\d.]+ m?s in all, first token [\d.]+ m?s, [\d,]+ tokens/,
    );
    assert.doesNotMatch(await lensAbove(uri, 'function rerank'), /LLM|^$/);
    assert.match(
      await lensAbove(uri, 'await answer(question'),
      /^\$\(warning\) 3 calls of "answer" awaited one after another/,
    );
  });

  it('show the change from the run before, after Profile Again, even where too little time is left to matter', async () => {
    const uri = write(
      'again.cjs',
      `${SPIN}\nfunction step() {\n  spin(40);\n}\nfor (let i = 0; i < 20; i++) step();`,
    );
    await profileFile(uri);
    assert.doesNotMatch(await lensAbove(uri, 'function step'), /down|up/);
    await replace(uri, 'spin(40)', 'for (let i = 0; i < 9; i++) Date.now()');
    await finished(command('profileAgain'));
    assert.match(
      await lensAbove(uri, 'function step'),
      /^20 calls · p50 [\d.]+ [nµm]s, down >?[\d.]+%/,
    );
  });
});
