import { intern } from '../profile/maps';
import type { FrameIndex } from '../profile/model';
import {
  markAt,
  type MarkSite,
  type Place,
  probeAt,
  TOP_LEVEL_OFFSET,
} from '../protocol/line-report';
import type { ScriptRecord } from '../protocol/messages';
import type { FrameResolver } from '../sources/resolver';
import type { Script } from '../sources/script';
import type { FunctionKey } from './hot-functions';
import type { SourceLine } from './line-store';

interface ProbeSite {
  script: Script;
  offset: number;
  marks: MarkSite[];
  key: FunctionKey | undefined;
}

/** Leads from the numbers of one thread's probes and marks to functions and lines of the source. */
export class ThreadProbes {
  private readonly sites = new Map<number, ProbeSite>();
  private readonly frames = new Map<number, FrameIndex | null>();
  private readonly lines = new Map<Place, SourceLine | null>();

  constructor(private readonly resolver: FrameResolver) {}

  addScript(record: ScriptRecord): void {
    const script = this.resolver.addScript(record);
    record.probes.forEach((offset, index) => {
      const marks = record.marks?.[index] ?? [];
      const text = record.keys?.[index];
      const key = text ? { file: record.path, key: text } : undefined;
      this.sites.set(record.firstProbe + index, { script, offset, marks, key });
    });
  }

  /** Null for a function that a compiler made up. */
  frameOf(probe: number): FrameIndex | null {
    return intern(this.frames, probe, () => {
      const site = this.sites.get(probe);
      if (!site) return null;
      if (site.offset === TOP_LEVEL_OFFSET) return this.resolver.topLevelOf(site.script.mainSource);
      return this.resolver.functionFrame(site.script, site.offset) ?? null;
    });
  }

  /** Undefined for a function that can never be counted as hot. */
  keyOf(probe: number): FunctionKey | undefined {
    return this.sites.get(probe)?.key;
  }

  markOf(place: Place): MarkSite | undefined {
    return this.sites.get(probeAt(place))?.marks[markAt(place)];
  }

  lineOf(place: Place): SourceLine | undefined {
    const line = intern(this.lines, place, () => {
      const mark = this.markOf(place);
      return (mark && this.lineAt(probeAt(place), mark.offset)) ?? null;
    });
    return line ?? undefined;
  }

  /** The line of an offset in the function of a probe. */
  lineAt(probe: number, offset: number): SourceLine | undefined {
    const site = this.sites.get(probe);
    if (!site) return undefined;
    const place = site.script.placeOf(offset);
    // The top level of a bundle is that of many files.
    if (site.offset === TOP_LEVEL_OFFSET) {
      return place && { frame: this.resolver.topLevelOf(place.file), line: place.line };
    }
    const frame = this.frameOf(probe);
    return frame === null ? undefined : { frame, line: this.resolver.lineWithin(frame, place) };
  }

  clear(): void {
    for (const index of [this.sites, this.frames, this.lines]) index.clear();
  }
}
