/** Recognises the files of the packages that integrations follow. */
import { packageFolderOf } from '../../profile/frame-kind';
import { readManifest } from '../../sources/read';

export interface WantedFile {
  package: string;
  /** The path inside the package, with forward slashes. */
  file: string | RegExp;
  /** The top-level functions that are wanted in place of the exports. */
  functions?: string[];
}

export interface PackageCopy {
  name: string;
  version: string;
  folder: string;
}

export interface PackageFile {
  copy: PackageCopy;
  matches(wanted: WantedFile): boolean;
}

const VERSION = /^[\w.+-]{1,60}$/;

export class PackageFiles {
  private readonly names: Set<string>;
  private readonly unscopedNames: string[];
  private readonly copies = new Map<string, PackageCopy | undefined>();

  constructor(names: string[]) {
    this.names = new Set(names);
    this.unscopedNames = [...this.names].map((name) => name.slice(name.indexOf('/') + 1));
  }

  /** Undefined unless the file belongs to one of the packages. */
  identify(path: string): PackageFile | undefined {
    const place = packageFolderOf(path);
    if (!place) return undefined;
    const { folder } = place;
    if (!this.copies.has(folder)) this.copies.set(folder, this.readCopy(place.name, folder));
    const copy = this.copies.get(folder);
    if (!copy) return undefined;
    const inside = path.slice(folder.length + 1).replaceAll('\\', '/');
    return {
      copy,
      matches(wanted) {
        if (wanted.package !== copy.name) return false;
        return typeof wanted.file === 'string' ? wanted.file === inside : wanted.file.test(inside);
      },
    };
  }

  /**
   * Only package.json has the true name of a package installed under an alias. Reading every one
   * would slow the start, so the folder's name must at least contain the package's, as `pg-7` does.
   */
  private readCopy(folderName: string, folder: string): PackageCopy | undefined {
    if (!this.unscopedNames.some((name) => folderName.includes(name))) return undefined;
    const { name, version } = readManifest(folder) ?? {};
    if (typeof name !== 'string' || !this.names.has(name)) return undefined;
    const isVersion = typeof version === 'string' && VERSION.test(version);
    return { name, version: isVersion ? version : '(no version)', folder };
  }
}
