import path from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = path.dirname(path.dirname(fileURLToPath(import.meta.url)));

/** Downloaded tools live here: Node versions, the editor, a browser. */
export const cache = process.env.FLAMELENS_TOOL_CACHE ?? path.join(root, '.cache');
