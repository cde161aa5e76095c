/**
 * Above an uncaught error Node quotes the line that threw it, as V8 has that line, probes and all.
 *
 * Only Node's native code knows which line that is. It tells JavaScript in one case: when source
 * maps are on and the script names one, it looks the place up in the map. So every probed script
 * names a map, and just before the process dies we turn source maps on, give each script an empty
 * one, and answer the look-up by printing the line as it was written.
 */
import { writeSync } from 'node:fs';
import Module from 'node:module';
import { pathToFileURL } from 'node:url';
import { isNativeError } from 'node:util/types';
import vm from 'node:vm';
import type { LoadedScript } from '../loading/events';
import { wrapMethod } from '../patching';
import { OriginalPlaces } from './original-places';

const STDERR = 2;
/** Node stops its underline here. */
const MAX_UNDERLINE = 1020;
const MAP_NAME = 'flamelens:';

/** For when this error is about to end the process. It never throws. */
export function quoteWithoutProbes(error: unknown, probed: LoadedScript[]): void {
  if (probed.length === 0) return;
  try {
    // V8 writes a stack when it is first read, which must happen before source maps are on.
    const stack = isNativeError(error) ? String(error.stack) : '';
    const wereMapsOn = process.sourceMapsEnabled;
    process.setSourceMapsEnabled(true);
    probed.forEach(giveEmptyMap);
    let isAnswered = false;
    wrapMethod(Module.SourceMap.prototype, 'findEntry', {
      apply(findEntry, self, args) {
        const map = self as Module.SourceMap;
        const script = probed[indexOf(map)];
        if (!script || isAnswered) return Reflect.apply(findEntry, map, args);
        isAnswered = true;
        process.setSourceMapsEnabled(wereMapsOn);
        const [lineIndex, columnIndex] = args as number[];
        const quote = quoteOf(script, stack, lineIndex + 1, columnIndex + 1);
        return isNativeError(error) ? printInstead(error, quote) : entryFor(map, script, quote);
      },
    });
  } catch {
    // Node then quotes the line in its own way.
  }
}

/** Node keeps the map of evaluated code under the name that the code gives itself. */
function giveEmptyMap(script: LoadedScript, index: number): void {
  const map = { version: 3, file: `${MAP_NAME}${index}`, sources: [], names: [], mappings: '' };
  const encoded = Buffer.from(JSON.stringify(map)).toString('base64');
  const name = `//# sourceURL=${pathToFileURL(script.path).href}`;
  const mapUrl = `data:application/json;base64,${encoded}`;
  globalThis.eval(`${name}\n//# sourceMappingURL=${mapUrl}`);
}

function indexOf(map: Module.SourceMap): number {
  const { file } = map.payload;
  return file?.startsWith(MAP_NAME) ? Number(file.slice(MAP_NAME.length)) : -1;
}

interface Quote {
  name: string;
  line: number;
  column: number;
  text: string;
}

function quoteOf(script: LoadedScript, stack: string, line: number, column: number): Quote {
  const places = OriginalPlaces.of(script);
  const url = pathToFileURL(script.path).href;
  const isModule = script.format === 'module' || stack.includes(url);
  return {
    name: isModule ? url : script.path,
    line,
    column: places.column(line, column),
    text: places.lineText(line),
  };
}

/** Node prints no quote for an error that has passed through `vm`, whose stack then holds one. */
function printInstead(error: Error, { name, line, column, text }: Quote): object {
  const { stack } = error;
  try {
    vm.runInNewContext('throw error', { error });
  } catch {
    Reflect.set(error, 'stack', stack);
  }
  const indent = text.slice(0, column - 1).replace(/[^\t]/g, ' ');
  const underline = `${indent}^`.slice(0, MAX_UNDERLINE);
  writeSync(STDERR, `${name}:${line}\n${text}\n${underline}\n\n`);
  return {};
}

/** For any other value Node prints the quote at once, from the source that the map holds. */
function entryFor(map: Module.SourceMap, script: LoadedScript, quote: Quote): object {
  const payload = { sources: [quote.name], sourcesContent: [script.code] };
  Object.defineProperty(map, 'payload', { value: payload });
  return {
    originalSource: quote.name,
    originalLine: quote.line - 1,
    originalColumn: quote.column - 1,
  };
}
