/**
 * The two places the viewer runs in: a VS Code webview, or an HTML report that carries its own
 * profile.
 */
import { messageOf } from '../src/profile/input-error';
import type { Profile } from '../src/profile/model';
import type { Column } from '../src/profile/table';
import { fillFromSteps } from '../src/protocol/column-steps';
import { unpackMessage } from '../src/protocol/packed';
import {
  COLUMN_TYPES,
  columnElementId,
  type EmbeddedColumn,
  PROFILE_ELEMENT_ID,
  tablesOf,
} from '../src/protocol/report-page';
import type { FromViewer, ToViewer } from '../src/protocol/viewer';

export interface Host {
  /** Only the editor can open a source file, stop a run or export. */
  isEditor: boolean;
  post(message: FromViewer): void;
  getState(): unknown;
  setState(state: unknown): void;
  listen(receive: (message: ToViewer) => void): void;
}

declare const acquireVsCodeApi:
  undefined | (() => Pick<Host, 'getState' | 'setState'> & { postMessage: Host['post'] });

export function connectHost(): Host {
  if (typeof acquireVsCodeApi !== 'function') return reportHost();
  const api = acquireVsCodeApi();
  return {
    isEditor: true,
    post: (message) => api.postMessage(message),
    getState: () => api.getState(),
    setState: (state) => api.setState(state),
    listen(receive) {
      window.addEventListener('message', (event) => receive(unpackMessage(event.data)));
      api.postMessage({ type: 'ready' });
    },
  };
}

function reportHost(): Host {
  return {
    isEditor: false,
    post: () => {},
    // The history entry outlives a reload, and unlike storage it is allowed in a sandboxed frame.
    getState: () => history.state,
    setState: (state) => history.replaceState(state, ''),
    listen(receive) {
      readEmbeddedProfile().then(
        (profile) => receive({ type: 'profile', profile }),
        (error: unknown) =>
          receive({ type: 'error', text: `This report is damaged: ${messageOf(error)}` }),
      );
    },
  };
}

function takeText(id: string): string {
  const element = document.getElementById(id);
  if (!element) throw new Error('a part of it is missing.');
  element.remove();
  return element.textContent;
}

async function readEmbeddedProfile(): Promise<Profile> {
  const profile = JSON.parse(takeText(PROFILE_ELEMENT_ID)) as Profile;
  await Promise.all(
    tablesOf(profile).flatMap((table) =>
      Object.entries<unknown>(table).map(async ([name, embedded]) => {
        if (name === 'length') return;
        Object.assign(table, {
          [name]: await readColumn(embedded as EmbeddedColumn, table.length),
        });
      }),
    ),
  );
  return profile;
}

async function readColumn(
  { column, type, inSteps, deflated }: EmbeddedColumn,
  length: number,
): Promise<Column> {
  const packed = decodeBase64(takeText(columnElementId(column)));
  const bytes = deflated ? await inflate(packed) : packed.buffer;
  const Type = COLUMN_TYPES[type];
  if (inSteps) {
    const values = new Type(length);
    if (fillFromSteps(values, new Uint8Array(bytes))) return values;
  } else if (bytes.byteLength === length * Type.BYTES_PER_ELEMENT) {
    return new Type(bytes);
  }
  throw new Error('a part of it has the wrong length.');
}

function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  const { fromBase64 } = Uint8Array as { fromBase64?: (text: string) => Uint8Array<ArrayBuffer> };
  if (fromBase64) return fromBase64(text);
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = binary.charCodeAt(index);
  return bytes;
}

function inflate(packed: Uint8Array<ArrayBuffer>): Promise<ArrayBuffer> {
  const { readable, writable } = new DecompressionStream('deflate-raw');
  const writer = writable.getWriter();
  // A fault in the data also fails the readable side, where it is reported.
  writer
    .write(packed)
    .then(() => writer.close())
    .catch(() => {});
  return new Response(readable).arrayBuffer();
}
