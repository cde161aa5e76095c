// Makes the .vsix from a built dist/.
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { createVSIX } from '@vscode/vsce';
import { root } from './paths.mjs';

const manifest = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8'));
export const VSIX_NAME = `${manifest.name}-${manifest.version}.vsix`;

/**
 * An extension's page loads images and follows links over HTTPS only. With a `repository` in
 * package.json, vsce points the README's own at it. Without one they would be broken, so they are
 * left out, and the walkthrough shows the screenshot.
 */
export function withoutRelativeLinks(markdown) {
  const relative = '(?!https?:|#)';
  return markdown
    .replace(/<picture>.*?<\/picture>\s*/gs, '')
    .replace(
      new RegExp(
        `(?:!\\[[^\\]]*\\]\\(${relative}[^)]*\\)|<img\\b[^>]*\\bsrc="${relative}[^>]*>)\\s*`,
        'g',
      ),
      '',
    )
    .replace(new RegExp(`\\[([^\\]]*)\\]\\(${relative}[^)]*\\)`, 'g'), '$1');
}

/**
 * vsce walks the whole of its folder before it applies .vscodeignore, which with an editor in
 * .cache/ takes many seconds.
 */
function copyWhatMayShip(folder) {
  const allowed = readFileSync(path.join(root, '.vscodeignore'), 'utf8').match(/(?<=^!)[^/\s]+/gm);
  for (const name of new Set(['.vscodeignore', 'package.json', 'README.md', ...allowed]))
    cpSync(path.join(root, name), path.join(folder, name), { recursive: true });
}

async function packageExtension(file = path.join(root, VSIX_NAME)) {
  const cwd = mkdtempSync(path.join(os.tmpdir(), 'flamelens-package-'));
  try {
    copyWhatMayShip(cwd);
    const readme = path.join(cwd, 'README.md');
    const hasRepository = Boolean(manifest.repository);
    if (!hasRepository) writeFileSync(readme, withoutRelativeLinks(readFileSync(readme, 'utf8')));
    await createVSIX({
      cwd,
      packagePath: path.resolve(file),
      dependencies: false,
      allowMissingRepository: true,
      rewriteRelativeLinks: hasRepository,
    });
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) packageExtension(process.argv[2]);
