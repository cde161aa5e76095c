const LOAD_CODES = new Set<unknown>([
  'MODULE_NOT_FOUND',
  'ERR_MODULE_NOT_FOUND',
  'ERR_REQUIRE_ESM',
  'ERR_REQUIRE_ASYNC_MODULE',
  'ERR_UNKNOWN_BUILTIN_MODULE',
  'ERR_UNKNOWN_FILE_EXTENSION',
  'ERR_UNSUPPORTED_DIR_IMPORT',
  'ERR_PACKAGE_PATH_NOT_EXPORTED',
  'ERR_PACKAGE_IMPORT_NOT_DEFINED',
]);
/** V8's and Node's words for an import of a name that a module does not export. */
const MISSING_EXPORT = /^(?:The requested module|Named export) '/;

/** The first line of the message, if the error says that a module could not be found or linked. */
export function loadErrorText(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  const [firstLine] = String(error.message).split('\n', 1);
  const { code } = error as NodeJS.ErrnoException;
  return LOAD_CODES.has(code) || MISSING_EXPORT.test(firstLine) ? firstLine : undefined;
}
