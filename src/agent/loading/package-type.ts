import path from 'node:path';
import { foldersUpFrom } from '../../sources/paths';
import { readManifest } from '../../sources/read';

/** The `type` of the package.json that governs a file, or a folder given as the entry. */
export function packageTypeOf(file: string): unknown {
  for (const folder of foldersUpFrom(path.resolve(file))) {
    const manifest = readManifest(folder);
    if (manifest) return manifest.type;
  }
  return undefined;
}
