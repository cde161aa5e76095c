/** Which files a user wrote, as opposed to those that were installed or generated. */
import { existsSync } from 'node:fs';
import path from 'node:path';
import { buildFolderOf } from '../profile/frame-kind';
import { foldersUpFrom, relativePath } from './paths';
import { isFile, readManifest } from './read';

const INSTALLED = /(?:^|\/)(?:node_modules\/|\.yarn\/|\.pnp\.)/;
/** Outside the root, a hidden folder holds some tool's cache. This matches `../` too. */
const HIDDEN = /(?:^|\/)\./;
const CHECKOUT_MARKS = ['.git', '.hg', '.jj'];
const WORKSPACE_MARKS = ['pnpm-workspace.yaml', 'lerna.json', 'rush.json'];
/** What frameworks call the chunks that hold only their runtime and installed packages. */
const FRAMEWORK_CHUNK = /runtime|node_modules|vendor/;

const repositories = new Map<string, string>();

/**
 * Own code lies under the root or elsewhere in the root's repository, as a linked workspace package
 * does. It is outside node_modules, Yarn's own files and a framework's build folder.
 */
export function isOwnCode(root: string, file: string): boolean {
  const relative = pathInProject(root, file);
  return relative !== undefined && !INSTALLED.test(relative) && !buildFolderOf(relative);
}

/** Whether a framework's build output may hold own code, to which its source map leads back. */
export function isBuiltFromOwnCode(root: string, file: string): boolean {
  const relative = relativePath(root, file);
  const inBuild = !relative.startsWith('../') && buildFolderOf(relative) !== undefined;
  return inBuild && !FRAMEWORK_CHUNK.test(relative) && isFile(`${file}.map`);
}

/** A file's path from the root, or else from the repository. Undefined if it is in neither. */
function pathInProject(root: string, file: string): string | undefined {
  const fromRoot = relativePath(root, file);
  if (!fromRoot.startsWith('../')) return fromRoot;
  if (INSTALLED.test(fromRoot)) return undefined;
  const fromRepository = relativePath(repositoryOf(root), file);
  return HIDDEN.test(fromRepository) ? undefined : fromRepository;
}

function repositoryOf(root: string): string {
  const repository = repositories.get(root) ?? findRepository(root);
  repositories.set(root, repository);
  return repository;
}

/** The nearest checkout or workspace around the root, whichever is wider; or the root itself. */
function findRepository(root: string): string {
  try {
    // Some people keep their whole home folder under version control, and it is no one project.
    // Reading the variable spares the agent loading node:os at every start.
    const home = process.env[process.platform === 'win32' ? 'USERPROFILE' : 'HOME'];
    const folders = [...foldersUpFrom(root)].slice(0, -1).filter((folder) => folder !== home);
    const checkout = folders.findIndex((folder) => holdsAny(folder, CHECKOUT_MARKS));
    const workspace = folders.findIndex(isWorkspace);
    return folders[Math.max(checkout, workspace)] ?? root;
  } catch {
    // Node's permission model may forbid the look.
    return root;
  }
}

function isWorkspace(folder: string): boolean {
  return holdsAny(folder, WORKSPACE_MARKS) || readManifest(folder)?.workspaces !== undefined;
}

function holdsAny(folder: string, names: string[]): boolean {
  return names.some((name) => existsSync(path.join(folder, name)));
}
