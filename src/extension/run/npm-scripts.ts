import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { InputError, messageOf } from '../../profile/input-error';
import { foldersUpFrom } from '../../sources/paths';

const LOCK_FILES = {
  'pnpm-lock.yaml': 'pnpm',
  'pnpm-workspace.yaml': 'pnpm',
  'yarn.lock': 'yarn',
  'package-lock.json': 'npm',
};

const USUAL_SCRIPTS = ['start', 'dev', 'serve', 'test'];

async function manifestOf(
  folder: string,
): Promise<{ scripts?: unknown; packageManager?: unknown }> {
  const file = path.join(folder, 'package.json');
  try {
    return Object(JSON.parse((await readFile(file, 'utf8')).replace(/^\uFEFF/, '')));
  } catch (error) {
    throw new InputError(`${file} cannot be read: ${messageOf(error)}`);
  }
}

/** Each script's name and command. Those that usually run the program come first. */
export async function scriptsOf(folder: string): Promise<[string, string][]> {
  const { scripts } = await manifestOf(folder);
  const entries = Object.entries(Object(scripts)).filter(
    (entry): entry is [string, string] => typeof entry[1] === 'string',
  );
  const rank = (name: string): number =>
    USUAL_SCRIPTS.includes(name) ? USUAL_SCRIPTS.indexOf(name) : USUAL_SCRIPTS.length;
  return entries.sort(([a], [b]) => rank(a) - rank(b));
}

/** A member of a workspace uses the package manager of the nearest folder above that names one. */
export async function packageManagerOf(folder: string, root: string): Promise<string> {
  for (const current of foldersUpFrom(folder)) {
    const declared = await manifestOf(current).then(
      ({ packageManager }) => /^(npm|pnpm|yarn)@/.exec(String(packageManager))?.[1],
      () => undefined,
    );
    const manager =
      declared ??
      Object.entries(LOCK_FILES).find(([name]) => existsSync(path.join(current, name)))?.[1];
    if (manager) return manager;
    if (current === root) break;
  }
  return 'npm';
}
