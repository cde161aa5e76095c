// The licences of the packages that are bundled into dist/, which ask to travel with their code.
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { root } from './paths.mjs';

const PACKAGE_FOLDER = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/;
const LEGAL_FILE = /^(?:licen[cs]e|notice|third-?party-?notice)/i;
const RULE = '='.repeat(80);

function noticeOf(folder) {
  const { name, version, license, author } = JSON.parse(
    readFileSync(path.join(folder, 'package.json'), 'utf8'),
  );
  const texts = readdirSync(folder)
    .filter((file) => LEGAL_FILE.test(file))
    .sort()
    .map((file) => readFileSync(path.join(folder, file), 'utf8').trim());
  if (texts.length === 0 && !license) throw new Error(`${name} is bundled, but states no licence.`);
  if (texts.length === 0)
    texts.push(
      `The package has no licence file. Its package.json gives the licence above${author ? ` and the author ${author.name ?? author}` : ''}.`,
    );
  return [`${RULE}\n${name} ${version}${license ? ` (${license})` : ''}\n${RULE}`, ...texts].join(
    '\n\n',
  );
}

/**
 * `metafiles` are esbuild's, one for each bundle. A package that tree shaking left nothing of is
 * not listed.
 */
export function thirdPartyNotices(metafiles) {
  const inputs = metafiles
    .flatMap(({ outputs }) => Object.values(outputs))
    .flatMap((output) => Object.entries(output.inputs));
  const folders = new Set(
    inputs.flatMap(
      ([file, { bytesInOutput }]) => (bytesInOutput > 0 && PACKAGE_FOLDER.exec(file)?.[0]) || [],
    ),
  );
  const notices = [...folders].sort().map((folder) => noticeOf(path.resolve(root, folder)));
  return `${['Flamelens includes code from these packages, each under its own licence.', ...notices].join('\n\n').replaceAll('\r\n', '\n')}\n`;
}
