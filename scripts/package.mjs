// Makes the .vsix from a built dist/.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { createVSIX } from '@vscode/vsce';
import { root } from './paths.mjs';

const manifest = JSON.parse(readFileSync(path.join(root, 'package.json'), 'utf8'));
export const VSIX_NAME = `${manifest.name}-${manifest.version}.vsix`;

/**
 * An extension's page loads images and follows links over HTTPS only. With a `repository` in package.json, vsce points the
 * README's own at it. Without one they would be broken, so they are left out, and the walkthrough shows the screenshot.
 */
export function withoutRelativeLinks(markdown) {
  const relative = '(?!https?:|#)';
  return markdown
    .replace(/<picture>.*?<\/picture>\s*/gs, '')
    .replace(new RegExp(`(?:!\\[[^\\]]*\\]\\(${relative}[^)]*\\)|<img\\b[^>]*\\bsrc="${relative}[^>]*>)\\s*`, 'g'), '')
    .replace(new RegExp(`\\[([^\\]]*)\\]\\(${relative}[^)]*\\)`, 'g'), '$1');
}

async function packageExtension(file = path.join(root, VSIX_NAME)) {
  const options = { cwd: root, packagePath: file, dependencies: false };
  if (manifest.repository) return createVSIX(options);
  const readmePath = `dist/readme-${process.pid}.md`;
  mkdirSync(path.join(root, 'dist'), { recursive: true });
  writeFileSync(path.join(root, readmePath), withoutRelativeLinks(readFileSync(path.join(root, 'README.md'), 'utf8')));
  try {
    await createVSIX({ ...options, readmePath, allowMissingRepository: true, rewriteRelativeLinks: false });
  } finally {
    rmSync(path.join(root, readmePath));
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) packageExtension(process.argv[2]);
