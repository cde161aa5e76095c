import type { HotFunctions } from '../../protocol/hot-functions';
import type { AgentConfig, Insertion } from '../../protocol/messages';
import { cached, readJson } from '../../sources/cache';
import { isOwnCode } from '../../sources/own-code';
import { relativePath, TYPESCRIPT_FILE } from '../../sources/paths';
import { applyInsertions } from '../../sources/positions';
import { isFile } from '../../sources/read';
import { probeFilter } from '../config';
import { MAX_PROBES } from '../globals';
import { ANY_PROBE_NAME, PROBE_HEAD, PROBE_NUMBER } from '../probes/names';
import type * as Rewriter from '../probes/rewriter';
import { bundle } from './bundles';
import type { LoadedScript, LoadEvent, ModuleFormat } from './events';

const MAX_PROBED_LENGTH = 16_000_000;
const COMPILED_ELSEWHERE =
  'Files that the program runs through node:vm have CPU samples but no call counts.';
const MAP_COMMENT = '//# sourceMappingURL=';
export const INLINE_MAP = `${MAP_COMMENT}data:`;
const NUMBER_MARK = new RegExp(`${PROBE_NUMBER}(\\d+)${PROBE_NUMBER}`, 'g');

const rewriter = (): typeof Rewriter => bundle('rewriter');

/** A script, and its code with probes. */
interface Probed {
  script: LoadedScript;
  code: string;
}

/** Puts probes into the sources that should have them, and reports the code that really runs. */
export class Preparer {
  readonly wantsProbes: (file: string) => boolean;
  private readonly compiledElsewhere = new Set<string>();
  private readonly hotFunctions: HotFunctions;

  /** `probesUsed` is shared with the loader thread, where there is one. */
  constructor(
    readonly config: AgentConfig,
    private readonly probesUsed: Int32Array,
    readonly emit: (event: LoadEvent) => void,
  ) {
    this.wantsProbes = probeFilter(config);
    this.hotFunctions = readJson<HotFunctions>(config.hotFunctions) ?? {};
  }

  /**
   * Gives the code to run in place of `code`. It never throws: a file that cannot be rewritten
   * runs as it is.
   */
  prepare(file: string, code: string, format: ModuleFormat): string {
    try {
      // A module that `require` loads passes here twice.
      if (PROBE_HEAD.test(code)) return code;
      const probed = this.wantsProbes(file) ? this.probe(file, code, format) : undefined;
      if (probed) return probed.code + mapCommentFor(probed.script);
      const wasCompiled = isOwnCode(this.config.root, file) && code.includes(INLINE_MAP);
      const differsFromDisk = wasCompiled || TYPESCRIPT_FILE.test(file);
      if (differsFromDisk) this.reportAsItIs(file, code);
    } catch (error) {
      this.giveUp(file, String(error));
    }
    return code;
  }

  /**
   * The same for a file that a test runner compiles. The runner keeps its own source map, so the
   * code gets no new one. Undefined if the file is to run as it is.
   */
  prepareForRunner(
    file: string,
    code: string,
    format: ModuleFormat,
    columnOffset: number,
  ): Probed | undefined {
    try {
      if (PROBE_HEAD.test(code) || !isFile(file) || file.endsWith('.json')) return undefined;
      return this.probe(file, code, format, columnOffset);
    } catch (error) {
      return this.giveUp(file, String(error));
    }
  }

  /**
   * Reports a file that the program compiles itself. It gets no probes, because it may run in a
   * context that has none to call.
   */
  ranElsewhere(file: string, code: string, columnOffset?: number): void {
    if (this.compiledElsewhere.has(file) || !isOwnCode(this.config.root, file)) return;
    if (PROBE_HEAD.test(code) || !isFile(file) || file.endsWith('.json')) return;
    this.compiledElsewhere.add(file);
    this.reportAsItIs(file, code, columnOffset);
    if (this.wantsProbes(file)) this.emit({ type: 'unprobed', notice: COMPILED_ELSEWHERE });
  }

  private reportAsItIs(file: string, code: string, columnOffset?: number): void {
    const script: LoadedScript = {
      path: file,
      code,
      columnOffset,
      insertions: [],
      firstProbe: 0,
      probes: [],
      names: [],
    };
    this.emit({ type: 'script', script });
  }

  private probe(
    file: string,
    code: string,
    format: ModuleFormat,
    columnOffset?: number,
  ): Probed | undefined {
    if (code.length > MAX_PROBED_LENGTH)
      return this.giveUp(file, `it is longer than ${MAX_PROBED_LENGTH / 1e6} million characters`);
    if (ANY_PROBE_NAME.test(code)) return this.giveUp(file, 'it uses a name that probes need');
    const hotKeys = this.hotFunctions[file] ?? [];
    const slot = `probes ${format} ${file} ${hotKeys.join()}`;
    const analysis = cached(this.config.cache, slot, code, () =>
      rewriter().analyse(code, format, file, hotKeys),
    );
    if (analysis.problem !== undefined) return this.giveUp(file, analysis.problem, analysis.line);

    const { probes, names, marks, keys } = analysis;
    const firstProbe = Atomics.add(this.probesUsed, 0, probes.length);
    if (firstProbe + probes.length > MAX_PROBES)
      return this.giveUp(file, `the program has more than ${MAX_PROBES} functions`);
    const insertions = analysis.insertions.map(([offset, text]): Insertion => [
      offset,
      numbered(text, firstProbe),
    ]);
    const tail = analysis.tail && `\n${numbered(analysis.tail, firstProbe)}`;
    const script: LoadedScript = {
      path: file,
      code,
      columnOffset,
      insertions,
      firstProbe,
      probes,
      names,
      marks,
      keys,
      hasHotFunctions: hotKeys.length > 0,
      format,
    };
    this.emit({ type: 'script', script });
    return { script, code: applyInsertions(code, insertions) + tail };
  }

  private giveUp(file: string, reason: string, line?: number): undefined {
    const name = relativePath(this.config.root, file);
    const notice = `${name} ran without probes (the code that Flamelens inserts to count and time calls), so it has CPU samples but no call counts: ${reason}.`;
    const place = line === undefined ? undefined : `${name}:${line}`;
    this.emit({ type: 'unprobed', notice, place });
    return undefined;
  }
}

function mapCommentFor({ path, code, insertions }: LoadedScript): string {
  const mapHasMoved = insertions.length > 0 && code.includes(MAP_COMMENT);
  const shifted = mapHasMoved ? rewriter().shiftedMapComment(path, code, insertions) : '';
  return shifted || placeholderMap();
}

/**
 * Names a source map that holds nothing, which lets traces/quoted-line.ts correct the line that
 * Node quotes. Node would copy it into its coverage files, so it is left out where those are made.
 */
function placeholderMap(): string {
  return process.env.NODE_V8_COVERAGE ? '' : `\n${INLINE_MAP},`;
}

/**
 * A cached plan counts its probes from 0. This gives them the numbers that they have in this run.
 */
function numbered(text: string, firstProbe: number): string {
  const inThisRun = (_mark: string, index: string): string => String(firstProbe + Number(index));
  return text.replace(NUMBER_MARK, inThisRun);
}
