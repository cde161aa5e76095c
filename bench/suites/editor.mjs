// What the extension costs the editor, measured inside the extension host of a real VS Code.
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { openEditor } from '../../scripts/editor.mjs';
import { median, ratios, spread } from '../measure.mjs';
import { scratchFolder } from '../profiled.mjs';

const ROUNDS = 3;
const PEER = 'ms-vscode.vscode-js-profile-table';
const NODES = 100_000;

/** Runs as an extension, once in each window. */
async function probe(folder, peer) {
  const vscode = require('vscode');
  const fs = require('node:fs');
  const wait = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const timed = async (work) => {
    const start = performance.now();
    await work();
    return performance.now() - start;
  };
  await wait(2000);
  const extension = vscode.extensions.getExtension('flamelens.flamelens');
  if (extension.isActive) throw new Error('Flamelens was active before it was used');
  const activationMs = await timed(() => extension.activate());
  const loaded = Object.keys(require.cache).filter((file) =>
    file.startsWith(extension.extensionPath),
  );
  const loadedBytes = loaded.reduce((sum, file) => sum + fs.statSync(file).size, 0);
  const peerMs = await timed(() => vscode.extensions.getExtension(peer).activate());

  const profile = vscode.Uri.file(`${folder}/large.cpuprofile`);
  const source = (await vscode.workspace.openTextDocument(`${folder}/app.js`)).uri;
  const delays = require('node:perf_hooks').monitorEventLoopDelay({ resolution: 1 });
  delays.enable();
  await vscode.commands.executeCommand('flamelens.openProfile', profile);
  while (
    (await vscode.commands.executeCommand('vscode.executeCodeLensProvider', source)).length === 0
  )
    await wait(100);
  await wait(2500);
  delays.disable();
  const parseMs = await timed(() => JSON.parse(fs.readFileSync(profile.fsPath, 'utf8')));
  return { activationMs, peerMs, loadedBytes, stallMs: delays.max / 1e6, parseMs };
}

function writeLargeProfile(folder) {
  writeFileSync(path.join(folder, 'app.js'), 'function main() {}\n');
  const nodes = Array.from({ length: NODES }, (_, index) => ({
    id: index + 1,
    callFrame:
      index === 1
        ? {
            functionName: 'main',
            url: path.join(folder, 'app.js'),
            scriptId: '1',
            lineNumber: 0,
            columnNumber: 13,
          }
        : {
            functionName: index ? `step${index % 20_000}` : '(root)',
            url: index ? '/app/node_modules/a/a.js' : '',
            scriptId: '2',
            lineNumber: index % 20_000,
            columnNumber: 0,
          },
    children: [2 * index + 2, 2 * index + 3].filter((id) => id <= NODES),
  }));
  const samples = Array.from(
    { length: 2 * NODES },
    (_, index) => 2 + ((index * 7919) % (NODES - 1)),
  );
  const file = path.join(folder, 'large.cpuprofile');
  writeFileSync(
    file,
    JSON.stringify({
      nodes,
      startTime: 0,
      endTime: samples.length * 100,
      samples,
      timeDeltas: samples.map(() => 100),
    }),
  );
  return statSync(file).size;
}

export default async function* editor() {
  const folder = scratchFolder();
  const results = path.join(folder, 'results.json');
  const bytes = writeLargeProfile(folder);
  const prepare = (extensions) => {
    const home = path.join(extensions, 'flamelens.probe-0.0.0');
    const manifest = {
      name: 'probe',
      publisher: 'flamelens',
      version: '0.0.0',
      engines: { vscode: '^1.96.0' },
      activationEvents: ['onStartupFinished'],
    };
    mkdirSync(home);
    writeFileSync(
      path.join(home, 'package.json'),
      JSON.stringify({ ...manifest, main: 'main.js' }),
    );
    writeFileSync(
      path.join(home, 'main.js'),
      `exports.activate = () => void (${probe})(...${JSON.stringify([folder, PEER])})
      .catch((error) => ({ error: error.stack }))
      .then((result) => require('node:fs').writeFileSync(${JSON.stringify(results)}, JSON.stringify(result)));`,
    );
  };

  const rounds = [];
  const { page, command, openFolder, home, close } = await openEditor(folder, { prepare });
  const vsixBytes = statSync(path.join(home, 'flamelens.vsix')).size;
  try {
    for (const deadline = Date.now() + 600_000; rounds.length < ROUNDS; await sleep(250)) {
      if (Date.now() > deadline) throw new Error('The editor gave no measurement.');
      if (!existsSync(results) || statSync(results).size === 0) continue;
      const round = JSON.parse(readFileSync(results, 'utf8'));
      if (round.error) throw new Error(round.error);
      rmSync(results);
      // VS Code's own figure: loading the code and calling `activate`, without the messages to and
      // from the window.
      await command('Developer: Show Running Extensions');
      const shown = page
        .locator('.runtime-extensions-editor .monaco-list-row', { hasText: 'Flamelens' })
        .locator('.activation-time');
      round.reportedMs = Number(/(\d+)ms/.exec(await shown.innerText())[1]);
      // A workspace that has shown a profile may restore it, which activates the extension.
      if (rounds.push(round) < ROUNDS) await openFolder(mkdtempSync(path.join(folder, 'round-')));
    }
  } finally {
    await close();
  }

  const of = (name) => rounds.map((round) => round[name]);
  yield {
    work: 'activating the extension, as Show Running Extensions gives it',
    result: `${spread(of('reportedMs'), ' ms')}, loading ${(median(of('loadedBytes')) / 1e3).toFixed(1)} kB`,
    target: 'under 50 ms',
    met: median(of('reportedMs')) < 50,
  };
  yield {
    work: 'the same, with the round trips to the window that VS Code adds',
    result: `${spread(of('activationMs'), ' ms')}; its own profile viewer ${spread(of('peerMs'), ' ms')}`,
  };
  yield {
    work: `longest pause of the extension host while a ${Math.round(bytes / 1e6)} MB .cpuprofile opens`,
    result: `${spread(of('stallMs'), ' ms')}, ${spread(ratios(of('stallMs'), of('parseMs')), 'x')} of only parsing it there`,
  };
  yield {
    work: 'size of the .vsix',
    result: `${(vsixBytes / 1e6).toFixed(2)} MB`,
    target: 'under 3 MB',
    met: vsixBytes < 3e6,
  };
}
