import { createRequire } from 'node:module';

/**
 * Loads dist/assistant.js. The bundler does not follow this, so the caller's bundle stays small.
 */
export function loadAssistant(): typeof import('./main') {
  return createRequire(__filename)('./assistant.js');
}
