import assert from 'node:assert/strict';
import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { readZip } from '@vscode/vsce/out/zip';
import { buildVsix } from '../../scripts/editor.mjs';
import { withoutRelativeLinks } from '../../scripts/package.mjs';
import { COMMANDS, EDITOR_TYPES, PANEL_TYPES, TOOL_NAMES } from '../../src/extension/names';
import { makeProject, root } from '../support/run';

const NOTICES = 'dist/third-party-notices.txt';
const manifest = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8'));

describe('The .vsix', () => {
  let vsix;
  /** By path from the extension's folder, in lower case. */
  let files;

  before(async () => {
    vsix = buildVsix(path.join(makeProject(), 'flamelens.vsix'));
    const entries = await readZip(vsix, (name) => name.startsWith('extension/'));
    files = new Map([...entries].map(([name, bytes]) => [name.slice('extension/'.length), bytes]));
  });

  it('is under 3.5 MB', () => assert.ok(statSync(vsix).size < 3.5e6));

  it('holds every file that the manifest names, and otherwise only what runs', () => {
    const named = JSON.stringify([manifest.main, manifest.icon, manifest.contributes]).match(
      /(?:dist|media|docs)\/[\w./-]+/g,
    )!;
    assert.deepEqual(
      named.filter((file) => !files.has(file)),
      [],
    );
    const runs = /^dist\/(?:extension[\w-]*|assistant|viewer|agent\/[\w-]+)\.js$/;
    const others = [...files.keys()].filter((file) => !runs.test(file) && !named.includes(file));
    assert.deepEqual(others.sort(), [
      'changelog.md',
      NOTICES,
      'examples/invoices/main.mjs',
      'examples/invoices/shop.mjs',
      'license.txt',
      'package.json',
      'readme.md',
    ]);
  });

  it('carries the licences of the packages that are bundled, and of no others', () => {
    const text = files.get(NOTICES).toString();
    const listed = text.match(/(?<=^={80}\n)\S+(?= \d)/gm)!;
    assert.deepEqual(
      ['acorn', 'd3-zoom', '@microsoft/fast-element', 'typescript', 'mocha'].map((name) =>
        listed.includes(name),
      ),
      [true, true, true, true, false],
    );
    assert.ok(
      text.includes(
        readFileSync(path.join(root, 'node_modules', 'acorn', 'LICENSE'), 'utf8').trim(),
      ),
    );
  });

  it('contributes only names that the extension registers', () => {
    const tools = TOOL_NAMES.map((name) => `flamelens_${name}`);
    const used = JSON.stringify(manifest.contributes).match(
      /(?<="command":"flamelens\.|command:flamelens\.)\w+/g,
    )!;
    assert.deepEqual(
      used.filter((name) => !COMMANDS.includes(name as any)),
      [],
    );
    assert.deepEqual(
      manifest.contributes.customEditors.map(({ viewType }) => viewType),
      Object.values(EDITOR_TYPES),
    );
    assert.deepEqual(manifest.activationEvents, [
      ...Object.values(PANEL_TYPES).map((type) => `onWebviewPanel:${type}`),
      ...tools.map((name) => `onLanguageModelTool:${name}`),
    ]);
    assert.deepEqual(
      manifest.contributes.languageModelTools.map(({ name }) => name),
      tools,
    );
  });

  it('has a README without links or images that would be broken', () => {
    const markdown =
      '![A](docs/a.png)\n<picture><img src="b.png"></picture>\nSee [the docs](docs/editor.md), [below](#limits) and [Node](https://nodejs.org).';
    assert.equal(
      withoutRelativeLinks(markdown),
      'See the docs, [below](#limits) and [Node](https://nodejs.org).',
    );
  });
});
