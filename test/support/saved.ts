import { existsSync, readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { openProfile } from '../../src/io/open';

/** Opens, and so validates, each profile that `flamelens run` with these arguments has just saved. */
export async function validateSaved(args, cwd, startedAt) {
  const flag = args.findIndex((arg) => arg === '-o' || arg === '--output');
  const folder = path.resolve(cwd, '.flamelens');
  const isFolder = existsSync(folder) && statSync(folder).isDirectory();
  const files = (isFolder ? readdirSync(folder) : [])
    .filter((name) => name.endsWith('.flamelens.json'))
    .map((name) => path.join(folder, name));
  if (flag >= 0) files.push(path.resolve(cwd, args[flag + 1] ?? ''));
  for (const file of files) {
    const stats = existsSync(file) ? statSync(file) : undefined;
    if (stats?.isFile() && stats.mtimeMs > startedAt) await openProfile(file);
  }
}
