import path from 'node:path';
import { buildFolderOf, packageFolderOf } from '../profile/frame-kind';
import { intern } from '../profile/maps';
import type { PackageInfo } from '../profile/model';
import { isOwnCode } from './own-code';
import { canonicalPath, foldersUpFrom } from './paths';
import { type MappedPackage, readPlugAndPlay } from './plug-n-play';
import { isFile, type Manifest, readManifest } from './read';

const MAX_PACKAGES_WALKED = 20_000;
const YARN_LOADER = /[\\/]\.pnp\.[\w.]+$/;

/** Finds the package that a file belongs to, and how the project came to depend on it. */
export class PackageFinder {
  private readonly manifests = new Map<string, Manifest | null>();
  /** By a place where a package may be installed. Null if none is there. */
  private readonly realFolders = new Map<string, string | null>();
  /** Breadth first from the own packages, and only as far as has been needed. */
  private readonly chains = new Map<string, string[]>();
  private readonly frontier: string[] = [];
  private walked = 0;
  private yarnMap: Map<string, MappedPackage> | undefined;

  constructor(private readonly root: string) {}

  /** The folder that identifies the file's package. */
  folderOf(file: string): string {
    // It lies beside the project's package.json, and is no part of that package.
    if (YARN_LOADER.test(file)) return path.join(path.dirname(file), '.yarn');
    const own = isOwnCode(this.root, file);
    const installed = own ? undefined : (packageFolderOf(file)?.folder ?? buildFolderOf(file));
    if (installed) return installed;
    for (const folder of foldersUpFrom(path.dirname(file))) {
      if (typeof this.manifestIn(folder)?.name === 'string' || (own && folder === this.root))
        return folder;
    }
    return own ? this.root : path.dirname(file);
  }

  describe(folder: string): PackageInfo {
    const manifest = this.manifestIn(folder);
    const firstParty = isOwnCode(this.root, path.join(folder, 'package.json'));
    const installedName = firstParty ? undefined : packageFolderOf(folder + path.sep)?.name;
    const info: PackageInfo = {
      name:
        installedName ??
        (typeof manifest?.name === 'string' ? manifest.name : path.basename(folder)),
      firstParty,
    };
    const version = manifest ? manifest.version : this.mapped(folder)?.version;
    if (typeof version === 'string') info.version = version;
    if (firstParty) this.startFrom(folder);
    const chain = firstParty ? undefined : this.chainTo(folder);
    if (chain && chain.length > 1) info.depChain = chain;
    return info;
  }

  private manifestIn(folder: string): Manifest | null {
    return intern(this.manifests, folder, () => readManifest(folder) ?? null);
  }

  private startFrom(folder: string): void {
    if (this.chains.get(folder)?.length === 0) return;
    this.chains.set(folder, []);
    this.frontier.splice(this.walked, 0, folder);
  }

  private chainTo(target: string): string[] | undefined {
    this.startFrom(
      [...foldersUpFrom(this.root)].find((folder) => this.manifestIn(folder)) ?? this.root,
    );
    while (
      !this.chains.has(target) &&
      this.walked < Math.min(this.frontier.length, MAX_PACKAGES_WALKED)
    ) {
      this.visit(this.frontier[this.walked++]);
    }
    return this.chains.get(target);
  }

  private visit(folder: string): void {
    const chain = this.chains.get(folder) ?? [];
    for (const [name, installed] of this.mapped(folder)?.dependencies ??
      this.declaredBy(folder, chain.length === 0)) {
      if (!installed || this.chains.has(installed)) continue;
      // Type declarations never run, so they load none of the packages that they depend on.
      if (name.startsWith('@types/')) continue;
      this.chains.set(
        installed,
        isOwnCode(this.root, path.join(installed, 'package.json')) ? [] : [...chain, name],
      );
      this.frontier.push(installed);
    }
  }

  private mapped(folder: string): MappedPackage | undefined {
    this.yarnMap ??= readPlugAndPlay(this.root);
    return this.yarnMap.get(folder);
  }

  private declaredBy(
    folder: string,
    isOwn: boolean,
  ): [name: string, installed: string | undefined][] {
    const { dependencies, optionalDependencies, peerDependencies, devDependencies } =
      this.manifestIn(folder) ?? {};
    const names = Object.keys({
      ...dependencies,
      ...optionalDependencies,
      ...peerDependencies,
      ...(isOwn && devDependencies),
    });
    return names.map((name) => [name, this.installedCopy(name, folder)]);
  }

  private installedCopy(name: string, from: string): string | undefined {
    for (const folder of foldersUpFrom(from)) {
      const candidate = path.join(folder, 'node_modules', name);
      const installed = intern(this.realFolders, candidate, () =>
        isFile(path.join(candidate, 'package.json')) ? canonicalPath(candidate) : null,
      );
      if (installed) return installed;
    }
    return undefined;
  }
}
