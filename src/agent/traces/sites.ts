/** V8's call sites as they would be without the agent: none of its frames, and no probes. */
import path from 'node:path';
import { INTERRUPT_URL } from '../../protocol/messages';
import { AGENT_FOLDER } from '../config';
import type { LoadedScript } from '../loading/events';
import { OriginalPlaces } from './original-places';

export type Site = NodeJS.CallSite;

export interface ProbedScripts {
  /** The script with probes that V8 knows by this path or URL. */
  probedAt(name: string): LoadedScript | undefined;
}

/** For a thread that loads nothing with probes. */
export const NO_SCRIPTS: ProbedScripts = { probedAt: () => undefined };

const OUR_FILES = AGENT_FOLDER + path.sep;
const OUR_HOOKS_URL = /^file:.*\/agent\/esm-hooks\.js$/;
/** The end of "eval at f (/app/main.js:3:14)". */
const EVAL_POSITION = /:(\d{1,9}):(\d{1,9})\)/;

const rawSites = new WeakMap<object, Site>();

export function isOurs(site: Site): boolean {
  const file = site.getFileName() ?? '';
  return file.startsWith(OUR_FILES) || file === INTERRUPT_URL || OUR_HOOKS_URL.test(file);
}

/** The site that V8 made, whether this is that site or our corrected copy of it. */
export function rawSite(site: Site): Site {
  return rawSites.get(site) ?? site;
}

export function correctedSite(site: Site, scripts: ProbedScripts): Site {
  if (site.isEval()) return correctedEvalSite(site, scripts);
  const script = scripts.probedAt(site.getFileName() ?? '');
  const line = site.getLineNumber();
  const column = site.getColumnNumber();
  if (!script || line === null || column === null) return site;

  const places = OriginalPlaces.of(script);
  const original = places.column(line, column);
  return withMethods(site, {
    getColumnNumber: () => original,
    getEnclosingColumnNumber: () =>
      places.column(site.getEnclosingLineNumber() ?? 1, site.getEnclosingColumnNumber() ?? 1),
    getPosition: () => places.offset(site.getPosition()),
    toString: () => replaceLast(String(site), `:${line}:${column}`, `:${line}:${original}`),
  });
}

/** Code from `eval` has no probes, but its site names the place of the call to `eval`. */
function correctedEvalSite(site: Site, scripts: ProbedScripts): Site {
  const origin = site.getEvalOrigin() ?? '';
  const position = EVAL_POSITION.exec(origin);
  if (!position) return site;
  const file = origin.slice(origin.lastIndexOf(' (', position.index) + 2, position.index);
  const script = scripts.probedAt(file);
  if (!script) return site;

  const [text, line, column] = position;
  const original = OriginalPlaces.of(script).column(Number(line), Number(column));
  const correct = (whole: string): string => whole.replace(text, `:${line}:${original})`);
  return withMethods(site, {
    getEvalOrigin: () => correct(origin),
    toString: () => correct(String(site)),
  });
}

/**
 * V8's methods work only on a real site and cannot be replaced, so the copy forwards to it. They
 * are on the copy's prototype, because libraries that clone a site look for them there.
 */
function withMethods(site: Site, changed: Record<string, () => unknown>): Site {
  const real = Object.getPrototypeOf(site) as Record<string, () => unknown>;
  // An ordinary object would refuse `toString` if the program has frozen Object.prototype.
  const methods = Object.create(null) as PropertyDescriptorMap;
  for (const name of Object.getOwnPropertyNames(real)) {
    const forwarded = name === 'constructor' ? real[name] : real[name].bind(site);
    methods[name] = { value: Object.hasOwn(changed, name) ? changed[name] : forwarded };
  }
  const copy = Object.create(Object.create(real, methods) as object) as Site;
  rawSites.set(copy, site);
  return copy;
}

function replaceLast(text: string, part: string, replacement: string): string {
  const at = text.lastIndexOf(part);
  return at < 0 ? text : text.slice(0, at) + replacement + text.slice(at + part.length);
}
