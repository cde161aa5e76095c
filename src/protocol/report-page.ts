/**
 * How an HTML report holds its profile. The element with PROFILE_ELEMENT_ID has the Profile as
 * JSON, with an EmbeddedColumn in place of each typed array. The bytes of column n are in base64,
 * in the element `columnElementId(n)`: a browser skims such text many times faster than it parses
 * numbers.
 */
import type { Profile } from '../profile/model';

export const PROFILE_ELEMENT_ID = 'flamelens-profile';

export const columnElementId = (column: number): string => `flamelens-column-${column}`;

export function tablesOf({ frames, stacks, spans, lines, threads }: Profile): { length: number }[] {
  return [frames, stacks, spans, lines, ...threads.map((thread) => thread.samples)];
}

export const COLUMN_TYPES = { Int32Array, Uint32Array, Uint8Array, Float64Array };

export interface EmbeddedColumn {
  column: number;
  type: keyof typeof COLUMN_TYPES;
  /** The bytes are those of `toSteps`, and not the column's own. */
  inSteps: boolean;
  deflated: boolean;
}

/**
 * The `style-src` of a page that hosts the viewer: the hash of no text at all. The toolkit adds an
 * empty style element to learn whether the browser has `:focus-visible`. The viewer's own styles
 * need no leave.
 */
export const VIEWER_STYLE_SOURCE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='";
