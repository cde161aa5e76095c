// A real VS Code from npm: code-server, which needs no download from anywhere else.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { cache } from './paths.mjs';
import { nodeBinary, npm } from './tools.mjs';

const VERSION = '4.139.1';
const NODE_MAJOR = 24;

/** Returns the Node binary and the script that start it. */
export function installEditor() {
  const node = nodeBinary(NODE_MAJOR);
  const folder = path.join(cache, `code-server-${VERSION}`);
  const home = path.join(folder, 'node_modules', 'code-server');
  const stamp = path.join(folder, 'installed');
  if (!existsSync(stamp)) {
    console.error(`Fetching code-server ${VERSION} into ${folder}`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(path.join(folder, 'package.json'), '{ "private": true }\n');
    // Its install scripts only compile native modules that it runs without.
    const flags = ['--ignore-scripts', '--omit=dev', '--no-audit', '--no-fund', '--loglevel=error'];
    npm(['install', ...flags, `code-server@${VERSION}`], { cwd: folder });
    for (const part of ['lib/vscode', 'lib/vscode/extensions'])
      npm(['install', ...flags], { cwd: path.join(home, part) });
    writeFileSync(stamp, '');
  }
  return { node, entry: path.join(home, 'out', 'node', 'entry.js') };
}
