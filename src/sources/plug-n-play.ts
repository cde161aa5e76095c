/**
 * Yarn's Plug'n'Play keeps packages in archives, so their manifests cannot be read. Its map of them
 * is read as data, never run.
 */
import path from 'node:path';
import { canonicalPath, foldersUpFrom } from './paths';
import { readSource } from './read';

/**
 * A reference, or for an alias the real name and a reference. Null for a peer that nobody provides.
 */
type Target = string | [name: string, reference: string] | null;

interface Entry {
  packageLocation: string;
  packageDependencies: [name: string, target: Target][];
}

interface State {
  packageRegistryData: [name: string | null, copies: [reference: string | null, entry: Entry][]][];
}

export interface MappedPackage {
  version?: string;
  /** The folder of each, by name. */
  dependencies: Map<string, string | undefined>;
}

const STATE_START = /RAW_RUNTIME_STATE =\s*'/;
const STATE_END = "\n}';";
/** In `npm:1.2.3`, `virtual:…#npm:1.2.3` and `patch:a@npm%3A1.2.3#…`. */
const VERSION = /npm(?::|%3A)(\d[\w.+-]*)/;

/** By folder. Empty unless a project at or above `root` has a map that can be read. */
export function readPlugAndPlay(root: string): Map<string, MappedPackage> {
  for (const folder of foldersUpFrom(root)) {
    const loader = readSource(path.join(folder, '.pnp.cjs'));
    if (loader === undefined) continue;
    try {
      return packagesIn(
        JSON.parse(
          inlinedState(loader) ?? readSource(path.join(folder, '.pnp.data.json')) ?? '',
        ) as State,
        canonicalPath(folder),
      );
    } catch {
      break;
    }
  }
  return new Map();
}

/** The JSON is a string literal with a backslash before each line break, quote and backslash. */
function inlinedState(loader: string): string | undefined {
  const start = STATE_START.exec(loader);
  if (!start) return undefined;
  const literal = loader.slice(
    start.index + start[0].length,
    loader.indexOf(STATE_END, start.index) + 2,
  );
  return literal.replace(/\\([^])/g, '$1');
}

function packagesIn({ packageRegistryData }: State, project: string): Map<string, MappedPackage> {
  const copies = packageRegistryData.flatMap(([name, entries]) =>
    entries.map(([reference, entry]) => ({
      name,
      reference,
      entry,
      folder: path.resolve(project, entry.packageLocation),
    })),
  );
  const folders = new Map(
    copies.map(({ name, reference, folder }) => [`${name}@${reference}`, folder]),
  );
  const folderOf = (name: string, target: Target): string | undefined =>
    folders.get(Array.isArray(target) ? target.join('@') : `${name}@${target}`);
  return new Map(
    copies.map(({ reference, entry, folder }) => [
      folder,
      {
        version: VERSION.exec(reference ?? '')?.[1],
        dependencies: new Map(
          entry.packageDependencies.map(([name, target]) => [name, folderOf(name, target)]),
        ),
      },
    ]),
  );
}
