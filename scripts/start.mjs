// `npm start`: profiles the example, then packages the extension.
import { execFileSync, spawnSync } from 'node:child_process';
import path from 'node:path';
import { VSIX_NAME } from './package.mjs';
import { root } from './paths.mjs';

const example = path.join('examples', 'qa-pipeline', 'main.mjs');
console.log(`$ flamelens run ${example}\n`);
const { status } = spawnSync(
  process.execPath,
  [path.join(root, 'dist', 'cli.js'), 'run', example],
  { cwd: root, stdio: 'inherit' },
);
if (status !== 0) process.exit(status ?? 1);

execFileSync(process.execPath, [path.join(root, 'scripts', 'package.mjs')], {
  cwd: root,
  stdio: ['ignore', 'ignore', 'inherit'],
});
console.log(`
Built ${VSIX_NAME}. To see this above your functions, install it:

    code --install-extension ${VSIX_NAME}

or choose "Extensions: Install from VSIX…" in VS Code. Then open ${example}
and run "Flamelens: Profile This File".`);
