/**
 * What the recorder leaves in the cache folder for the agent of the next run: the functions that
 * are called so often, and are so quick, that they are to be counted and not timed.
 */

export const HOT_FUNCTIONS_FILE = 'hot-functions.json';

/** The keys of those functions, by the path of their file. A key outlasts most edits. */
export type HotFunctions = Record<string, string[]>;
