import { InputError } from '../profile/input-error';

const CAUSES = new Map([
  ['ENOENT', 'there is no such file'],
  ['EISDIR', 'it is a folder'],
  ['ENOTDIR', 'a part of its path is not a folder'],
  ['EACCES', 'permission is denied'],
  ['EPERM', 'permission is denied'],
  ['ENOSPC', 'the disk is full'],
  ['EROFS', 'the disk is read-only'],
]);

/**
 * Names the file in a refusal or a fault of the file system. Any other error is a bug, and stays as
 * it is.
 */
export function fileError(action: 'open' | 'write', file: string, error: unknown): unknown {
  const { syscall, code = '', message } = error as NodeJS.ErrnoException;
  if (!(error instanceof InputError) && !syscall) return error;
  return new InputError(`Cannot ${action} ${file}: ${CAUSES.get(code) ?? message}.`, {
    cause: error,
  });
}
