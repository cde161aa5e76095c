/**
 * A profile or a source map may name any path. Even a look at `\\host\share` makes Windows contact
 * that host and offer it the user's credentials, so such names are judged by their text alone.
 */
import path from 'node:path';
import { pathOf } from './paths';

/** `\\host\share`, Windows' device namespaces `\\.\` and `\\?\`, and its kernel's `\??\`. */
const WINDOWS_VOLUME =
  /^[\\/](?:\?\?|[\\/][?.](?=[\\/]))?[\\/](?:UNC[\\/])?[^\\/]*(?:[\\/][^\\/]*)?/i;
/** Where Unix mounts a host when it is first named, and keeps devices and the kernel's files. */
const UNIX_VOLUME = /^\/(?:net|afs|smb|network|dev|proc|sys)\/[^/]*/i;

/** The share or device that a path is on, or undefined for an ordinary disk. */
function specialVolumeOf(file: string): string | undefined {
  const match = WINDOWS_VOLUME.exec(file) ?? UNIX_VOLUME.exec(path.posix.normalize(file));
  return match?.[0].replaceAll('\\', '/').toLowerCase();
}

/**
 * The path behind a file URL or a path, if it may be looked at: it is on an ordinary disk, or on
 * the same share as one of the `trusted` paths, which the user chose.
 */
export function localPathOf(urlOrPath: string, ...trusted: string[]): string | undefined {
  const file = pathOf(urlOrPath);
  if (file === undefined) return undefined;
  const volume = specialVolumeOf(file);
  if (volume === undefined) return file;
  // Under a device namespace, `..` leads off the volume.
  const staysOnVolume = !/[\\/]\.\.(?:[\\/]|$)/.test(file);
  const isTrusted = trusted.some((known) => specialVolumeOf(known) === volume);
  return staysOnVolume && isTrusted ? file : undefined;
}
