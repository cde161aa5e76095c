import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { deflateRawSync } from 'node:zlib';
import { InputError } from '../profile/input-error';
import type { Profile } from '../profile/model';
import type { Column } from '../profile/table';
import { toSteps } from '../protocol/column-steps';
import {
  columnElementId,
  type EmbeddedColumn,
  PROFILE_ELEMENT_ID,
  tablesOf,
  VIEWER_STYLE_SOURCE,
} from '../protocol/report-page';

/** Below the longest string that Node or a browser can hold. */
const MAX_COLUMN_CHARACTERS = 400e6;
/**
 * A browser takes longer to start inflating than to read this many, and every thread has three
 * columns.
 */
const LEAST_DEFLATED_BYTES = 1 << 14;
/** Below this, deflating saves too little of the file to be worth the wait at both ends. */
const LEAST_DEFLATED_PROFILE_BYTES = 4e6;

/**
 * One file that shows the profile in the same viewer as the editor's panel, and loads nothing else.
 */
export function htmlReport(profile: Profile, distFolder: string): string {
  const viewer = readFileSync(path.join(distFolder, 'viewer.js'), 'utf8')
    .replace(/<(?=\/script|!--)/gi, '\\x3c')
    .replace(/\r\n?/g, '\n');
  const columns: string[] = [];
  const isLarge = columnBytes(profile) >= LEAST_DEFLATED_PROFILE_BYTES;
  let characters = 0;
  const json = JSON.stringify(profile, (_key, value: unknown) => {
    if (!ArrayBuffer.isView(value)) return value;
    const steps = toSteps(value as Column);
    const { buffer, byteOffset, byteLength } = steps ?? value;
    const bytes = Buffer.from(buffer, byteOffset, byteLength);
    const deflated = isLarge && bytes.length >= LEAST_DEFLATED_BYTES;
    const packed = deflated ? deflateRawSync(bytes, { level: 1, chunkSize: 1 << 20 }) : bytes;
    characters += (packed.length * 4) / 3;
    if (characters > MAX_COLUMN_CHARACTERS)
      throw new InputError(
        'The profile is too large for an HTML report, which holds up to 400 MB.',
      );
    const column = columns.length;
    columns.push(
      `<script type="text/plain" id="${columnElementId(column)}">${packed.toString('base64')}</script>`,
    );
    return {
      column,
      type: value.constructor.name,
      inSteps: steps !== undefined,
      deflated,
    } as EmbeddedColumn;
  });
  const policy = `default-src 'none'; style-src ${VIEWER_STYLE_SOURCE}; script-src 'sha256-${createHash('sha256').update(viewer).digest('base64')}'`;
  return [
    '<!DOCTYPE html>',
    '<html lang="en">',
    '<head>',
    '<meta charset="utf-8">',
    `<meta http-equiv="Content-Security-Policy" content="${policy}">`,
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    '<meta name="color-scheme" content="light dark">',
    '<title>Flamelens</title>',
    // With every "<" escaped, no text from the program can end the element.
    `<script type="application/json" id="${PROFILE_ELEMENT_ID}">${json.replaceAll('<', '\\u003c')}</script>`,
    ...columns,
    '</head>',
    `<body><noscript>This Flamelens report needs JavaScript.</noscript><script>${viewer}</script></body>`,
    '</html>',
    '',
  ].join('\n');
}

function columnBytes(profile: Profile): number {
  const columns: unknown[] = tablesOf(profile).flatMap((table) => Object.values(table));
  return columns.filter(ArrayBuffer.isView).reduce((sum, column) => sum + column.byteLength, 0);
}
