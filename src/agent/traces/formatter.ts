/**
 * Keeps the agent out of stack traces.
 *
 * Node turns call sites into `error.stack` with whatever function it finds in
 * `Error.prepareStackTrace`. That property becomes an accessor here. When Node reads it, it gets a
 * function that corrects the sites and hands them to the program's formatter, or to Node's own.
 * When the program reads it, it gets what it put there.
 */
import Module from 'node:module';
import { WANTS_RAW_SITES } from '../../capture/call-sites';
import { correctedSite, isOurs, type ProbedScripts, rawSite, type Site } from './sites';

type Formatter = (error: Error, sites: Site[]) => unknown;

const PROPERTY = 'prepareStackTrace';
const { apply } = Reflect;
const { captureStackTrace } = Error;
const errorToString = Error.prototype.toString;

/** `errors` is the `Error` of a realm. A second call for the same one does nothing. */
export function correctTraces(errors: ErrorConstructor, scripts: ProbedScripts): void {
  const before = Object.getOwnPropertyDescriptor(errors, PROPERTY);
  if (before && (before.get || !before.configurable)) return;
  // Node 20.9 does not show its own formatter, and a context of `vm` has none.
  const isNodes = (before?.value as Formatter | undefined)?.name === 'ErrorPrepareStackTrace';
  const standard = isNodes ? standardFormatter(before?.value as Formatter, scripts) : undefined;
  const fallback = standard ?? standardFormatter(plainFormatter, scripts);
  const asker = new Asker(errors);
  let chosen: unknown = standard ?? before?.value;

  function prepareStackTrace(this: unknown, error: Error, sites: Site[]): unknown {
    const corrected = correct(sites, (site) => correctedSite(site, scripts));
    return apply(chosen as Formatter, this, [error, corrected]);
  }

  function get(): unknown {
    if (asker.isTesting) return asker.noteCall();
    if (typeof chosen === 'function') {
      const needsNoHelp = chosen === standard || WANTS_RAW_SITES in chosen;
      return needsNoHelp || !asker.isNode() ? chosen : prepareStackTrace;
    }
    // Node must be left to it if it would apply source maps, or ask the main realm.
    const canStandIn = standard !== undefined || (errors === Error && !process.sourceMapsEnabled);
    return canStandIn && asker.isNode() ? fallback : chosen;
  }

  function set(this: object, value: unknown): void {
    // A subclass of Error inherits this setter.
    if (this !== errors) {
      const property = { value, writable: true, enumerable: true, configurable: true };
      Reflect.defineProperty(this, PROPERTY, property);
    } else if (!Object.isFrozen(errors)) {
      chosen = value;
    }
  }

  Object.defineProperty(errors, PROPERTY, { get, set, configurable: true });
}

/**
 * Tells who is reading the property. V8 does not format one stack trace in the middle of another.
 * So if a trial trace makes Node read the property, the first reader was not Node.
 */
class Asker {
  isTesting = false;
  private wasCalled = false;

  constructor(private readonly errors: ErrorConstructor) {}

  isNode(): boolean {
    const { errors } = this;
    const limit = errors.stackTraceLimit;
    // Node asks the realm in which the object was made.
    const trial = Object.create(errors.prototype) as { stack?: unknown };
    this.wasCalled = false;
    this.isTesting = true;
    Reflect.set(errors, 'stackTraceLimit', 0);
    try {
      (errors.captureStackTrace ?? captureStackTrace)(trial);
      void trial.stack;
    } finally {
      this.isTesting = false;
      Reflect.set(errors, 'stackTraceLimit', limit);
    }
    return !this.wasCalled;
  }

  noteCall(): Formatter {
    this.wasCalled = true;
    return () => '';
  }
}

/** Node's formatter, for Node and for a program's formatter that hands its sites on. */
function standardFormatter(format: Formatter, scripts: ProbedScripts): Formatter {
  // The source map that Node has for a probed file was moved past the probes, and wants V8's
  // columns.
  const isMappedByNode = (site: Site): boolean =>
    process.sourceMapsEnabled && Module.findSourceMap(site.getFileName() ?? '') !== undefined;
  const forNode = (given: Site): Site => {
    const site = rawSite(given);
    const corrected = correctedSite(site, scripts);
    return corrected !== site && isMappedByNode(site) ? site : corrected;
  };
  return function prepareStackTrace(error, sites) {
    return format(error, correct(sites, forNode));
  };
}

/** A program may hand on sites of its own making, so anything may go wrong here. */
function correct(sites: Site[], correctOne: (site: Site) => Site): Site[] {
  try {
    return sites.filter((site) => !isOurs(site)).map(correctOne);
  } catch {
    return sites;
  }
}

/** What Node 20.9 writes. It puts the code of its own errors after their name. */
function plainFormatter(error: Error & { code?: string }, sites: Site[]): string {
  const symbols = Object.getOwnPropertySymbols(error);
  const isNodeError = symbols.some((symbol) => symbol.description === 'kIsNodeError');
  const heading = isNodeError
    ? `${error.name} [${error.code}]: ${error.message}`
    : (apply(errorToString, error, []) as string);
  return [heading, ...sites].join('\n    at ');
}
