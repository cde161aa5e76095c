import { readdirSync, statSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { InputError, messageOf } from '../profile/input-error';
import { isFile, readPart, readSource } from '../sources/read';

const PROGRAM_EXTENSION = /^\.(?:[cm]?[jt]s|tsx)$/;
const NODE = process.platform === 'win32' ? 'node.exe' : 'node';

/** Throws unless Node can be asked to run this file. */
export function checkProgramFile(file: string): void {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats) throw new InputError(`There is no file ${file}.`);
  if (stats.isDirectory())
    throw new InputError(`${file} is a folder. Name the JavaScript or TypeScript file to run.`);
  if (PROGRAM_EXTENSION.test(path.extname(file))) return;
  const head = headOf(file);
  const isScript = head.startsWith('#!')
    ? /^#!.*\b(?:node|tsx)\b/.test(head)
    : path.extname(file) === '' && !head.includes('\0');
  if (!isScript)
    throw new InputError(
      `${path.basename(file)} is not a JavaScript or TypeScript file (.js, .mjs, .cjs, .ts, .mts, .cts or .tsx).`,
    );
}

/** Only words that cannot be secrets: `npm start`, `node server.js`. */
export function commandName(command: string, args: string[]): string {
  const tool = path.basename(command);
  const script =
    /^(?:npm|pnpm|yarn)\b/.test(tool) && !args[0]?.startsWith('-')
      ? args.slice(0, args[0] === 'run' ? 2 : 1)
      : [];
  const file = args.find((arg) => /^[^\s=]+\.(?:[cm]?[jt]s|tsx)$/.test(arg));
  return [tool, ...(script.length > 0 || !file ? script : [path.basename(file)])].join(' ');
}

function headOf(file: string): string {
  try {
    return readPart(file, 0, 200);
  } catch (error) {
    throw new InputError(`${file} cannot be read: ${messageOf(error)}`);
  }
}

/**
 * The Node binary that the setting names, or else the one on PATH, or else a version manager's: an
 * editor started from the desktop has no shell's PATH.
 */
export function findNode(setting?: string, env: NodeJS.ProcessEnv = process.env): string {
  const home = env.HOME ?? env.USERPROFILE ?? os.homedir();
  const onPath = (name: string): string[] =>
    (env.PATH ?? env.Path ?? '')
      .split(path.delimiter)
      .filter(Boolean)
      .map((folder) => path.join(folder, name));
  if (setting) {
    const named = setting.replace(/^~(?=[\\/])/, home);
    const found = (
      path.basename(named) === named ? [...onPath(named), ...onPath(`${named}.exe`)] : [named]
    ).find(isFile);
    if (!found) throw new InputError(`Node.js was not found at "${setting}".`);
    return found;
  }
  const found = [...onPath(NODE), ...managedNodes(home, env)].find(isFile);
  if (!found)
    throw new InputError(
      'Node.js was not found on PATH or under nvm, Volta or fnm. Install Node 20 or later, or set where it is.',
    );
  return found;
}

function managedNodes(home: string, env: NodeJS.ProcessEnv): string[] {
  const nvm = env.NVM_DIR ?? path.join(home, '.nvm');
  const preferred = `v${readSource(path.join(nvm, 'alias', 'default'))
    ?.trim()
    .replace(/^v/, '')}`;
  const versions = newestFirst(path.join(nvm, 'versions', 'node'));
  const fnmFolders = [
    env.FNM_DIR,
    path.join(home, '.local', 'share', 'fnm'),
    path.join(home, '.fnm'),
    path.join(home, 'Library', 'Application Support', 'fnm'),
  ];
  return [
    path.join(env.VOLTA_HOME ?? path.join(home, '.volta'), 'bin', NODE),
    ...[
      ...versions.filter((version) => `${version}.`.startsWith(`${preferred}.`)),
      ...versions,
    ].map((version) => path.join(nvm, 'versions', 'node', version, 'bin', NODE)),
    ...fnmFolders.flatMap((folder) =>
      folder ? path.join(folder, 'aliases', 'default', 'bin', NODE) : [],
    ),
    ...(env.NVM_SYMLINK ? [path.join(env.NVM_SYMLINK, NODE)] : []),
  ];
}

function newestFirst(folder: string): string[] {
  try {
    return readdirSync(folder).sort((a, b) => b.localeCompare(a, 'en', { numeric: true }));
  } catch {
    return [];
  }
}
