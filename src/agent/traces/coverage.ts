/**
 * V8 reports coverage as offsets into the code that it ran, and tools lay those over the files on
 * disk. So the offsets in the files that this thread writes are led back past the probes, and
 * the agent's own code is left out.
 */
import { Dir, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { threadId } from 'node:worker_threads';
import { hasOption, ownNodeOptions } from '../../launch/node-args';
import { pathOf } from '../../sources/paths';
import { AGENT_FOLDER } from '../config';
import { wrapMethod } from '../patching';
import { OriginalPlaces } from './original-places';
import type { ProbedScripts } from './sites';

interface Range {
  startOffset: number;
  endOffset: number;
}

interface CoverageFile {
  result: { url: string; functions: { ranges: Range[] }[] }[];
  'source-map-cache'?: Record<string, { data: unknown } | undefined>;
}

export class CoverageFiles {
  private readonly folderAtStart = process.env.NODE_V8_COVERAGE;
  private isFinished = false;
  private readonly corrected = new Set<string>();

  constructor(private readonly scripts: ProbedScripts) {}

  /** Node's test runner reads the files back before it ends, its own among them. */
  watchRunner(): void {
    if (!hasOption(ownNodeOptions(), '--experimental-test-coverage')) return;
    const correctAll = (folder: string): void => this.correctFolder(folder, () => true);
    wrapMethod(Dir.prototype, 'readSync', {
      apply(readSync, dir, args) {
        const folder = (dir as Dir).path;
        if (folder === process.env.NODE_V8_COVERAGE) correctAll(folder);
        return Reflect.apply(readSync, dir, args);
      },
    });
  }

  /**
   * Node would write the coverage after the last JavaScript has run, so it is taken now. Taking it
   * resets the counts, and the file that Node then writes holds none of the program's functions.
   */
  finish(): void {
    if (!this.folderAtStart || this.isFinished) return;
    this.isFinished = true;
    const v8 = require('node:v8') as typeof import('node:v8');
    v8.takeCoverage();
    this.correctFolder(this.folderAtStart, isOfThisThread);
  }

  private correctFolder(folder: string, isWanted: (name: string) => boolean): void {
    try {
      const names = readdirSync(folder).filter(isWanted);
      for (const name of names) this.correctFile(path.join(folder, name));
    } catch {
      // Node itself reports a folder that cannot be written.
    }
  }

  private correctFile(file: string): void {
    if (this.corrected.has(file)) return;
    this.corrected.add(file);
    const coverage = JSON.parse(readFileSync(file, 'utf8')) as CoverageFile;
    coverage.result = coverage.result.filter(({ url }) => !pathOf(url)?.startsWith(AGENT_FOLDER));
    const withOurProbes = isOfThisThread(path.basename(file)) ? coverage.result : [];
    for (const covered of withOurProbes) {
      const script = this.scripts.probedAt(covered.url);
      // A source map in the file has been moved past the probes, and fits the offsets as they are.
      const isMapped = Boolean(coverage['source-map-cache']?.[covered.url]?.data);
      if (!script || isMapped) continue;
      const places = OriginalPlaces.of(script);
      for (const entry of covered.functions)
        entry.ranges = withoutProbes(entry.ranges, places, script.code);
      covered.functions = covered.functions.filter(({ ranges }) => ranges.length > 0);
    }
    writeFileSync(file, JSON.stringify(coverage));
  }
}

function isOfThisThread(name: string): boolean {
  return name.startsWith(`coverage-${process.pid}-`) && name.endsWith(`-${threadId}.json`);
}

/** A branch that lies inside a probe is left with no code of the program's, and is dropped. */
function withoutProbes(ranges: Range[], places: OriginalPlaces, code: string): Range[] {
  const moved = ranges.map((range) => ({
    ...range,
    startOffset: places.offset(range.startOffset),
    endOffset: places.offset(range.endOffset),
  }));
  return moved.filter(({ startOffset, endOffset }) =>
    /\S/.test(code.slice(startOffset, endOffset)),
  );
}
