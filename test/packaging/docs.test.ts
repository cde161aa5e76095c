import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { root } from '../support/run';

const pages = readdirSync(path.join(root, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

const proseOf = (page) =>
  readFileSync(path.resolve(root, page), 'utf8').replace(/^```[^]*?^```/gm, '');
const linksOf = (page) =>
  [...proseOf(page).matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, to]) => to);

/** The anchors that GitHub makes from a page's headings. */
function anchorsOf(page) {
  const headings: string[] = proseOf(page).match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((text) =>
    text
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

describe('The docs', () => {
  it('link only to files and headings that exist', () => {
    const broken = ['README.md', ...pages].flatMap((page) =>
      linksOf(page).flatMap((link) => {
        const [file, anchor] = link.split('#');
        const target = path.resolve(root, path.dirname(page), file || path.basename(page));
        const exists = existsSync(target) && (!anchor || anchorsOf(target).includes(anchor));
        return exists ? [] : [`${page}: ${link}`];
      }),
    );
    assert.deepEqual(broken, []);
  });

  it('are all listed in the README', () => {
    const listed = linksOf('README.md');
    assert.deepEqual(
      pages.filter((page) => !listed.includes(page)),
      [],
    );
  });
});
