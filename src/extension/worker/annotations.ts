import { compareProfiles, type FunctionChange } from '../../analysis/comparison/index';
import { functionRows } from '../../analysis/functions/rows';
import { type Totals, totals } from '../../analysis/totals';
import { intern } from '../../profile/maps';
import { isUnnamed, TOP_LEVEL } from '../../profile/frame-kind';
import { type FileIndex, type FrameIndex, NONE, type Profile } from '../../profile/model';
import { hashLines, lineHashes } from '../../profile/text-hash';
import { readSource } from '../../sources/read';
import { causeLenses, findingLenses } from './callouts';
import { functionHover } from './hover';
import { importLenses } from './import-lenses';
import { functionLens, matters, type SourceRow } from './lens';
import { lineHover } from './line-hover';
import { figuredLines, lineMarks } from './line-marks';
import { recordedFileOf } from './local-files';
import { Placement } from './placement';
import type { FileAnnotations, SourceText } from './protocol';

interface Figures {
  rowOf: Map<FrameIndex, SourceRow>;
  changeOf: Map<FrameIndex | undefined, FunctionChange>;
  totals: Totals;
}

/**
 * What one profile has to say about each source file. Nothing is worked out until a file is asked
 * for.
 */
export class Annotations {
  /**
   * The line hashes of each file as it ran, by its path in the profile, once that text has been
   * seen.
   */
  private readonly asRun: Map<string, Uint32Array>;
  private computed?: Figures;

  /** `previous` is the run before this one, and `earlier` the last snapshot of this one. */
  constructor(
    readonly profile: Profile,
    private readonly previous?: Profile,
    earlier?: Annotations,
  ) {
    this.asRun = earlier?.asRun ?? new Map();
  }

  of(source: SourceText): FileAnnotations {
    const placement = this.place(source);
    if (!placement) return { lenses: [], heat: [] };
    const { changeOf, totals } = this.figures;
    const lenses = [...this.rowsByLine(placement)].flatMap(([line, rows]) => {
      const row = rows.find((each) =>
        matters(this.profile, each, totals, changeOf.get(each.frame)),
      );
      return row
        ? [
            functionLens(
              this.profile,
              row,
              { line, stale: placement.places.get(row.frame)!.stale },
              changeOf.get(row.frame),
            ),
          ]
        : [];
    });
    return {
      // Lenses that share a line are drawn in this order, and its end may be off the screen.
      lenses: [
        ...findingLenses(this.profile, placement),
        ...causeLenses(this.profile, placement, source.text),
        ...importLenses(this.profile, source, totals),
        ...lenses,
      ],
      heat: lineMarks(this.profile, placement, totals.cpuMs),
    };
  }

  /** Markdown for the function that starts on a line. */
  hover(source: SourceText, line: number): string | undefined {
    const placement = this.place(source);
    const row = placement && this.rowsByLine(placement).get(line)?.[0];
    return row && functionHover(this.profile, row, placement.places.get(row.frame)!.stale);
  }

  /** Markdown for a line that has a figure. */
  lineHover(source: SourceText, line: number): string | undefined {
    const placement = this.place(source);
    const rows = placement && figuredLines(this.profile, placement).get(line);
    if (!rows) return undefined;
    return lineHover(this.profile, rows, placement.places.get(rows[0].frame)?.stale ?? false);
  }

  /** Where a line of a function is now. Without that line, it is where the function starts. */
  lineOf(frame: FrameIndex, source: SourceText, line?: number): number | undefined {
    const placement = this.place(source, this.profile.frames.file[frame]);
    const followed = line === undefined ? undefined : placement?.followLine(frame, line);
    return followed ?? placement?.places.get(frame)?.line;
  }

  private get figures(): Figures {
    const changes = (): FunctionChange[] =>
      this.previous ? compareProfiles(this.previous, this.profile).functions : [];
    return (this.computed ??= {
      rowOf: rowsByFrame(this.profile),
      changeOf: new Map(
        changes()
          .filter(({ merged }) => !merged)
          .map((change) => [change.headFrame, change]),
      ),
      totals: totals(this.profile),
    });
  }

  private place(
    source: SourceText,
    file: FileIndex = recordedFileOf(this.profile, source),
  ): Placement | undefined {
    if (file === NONE) return undefined;
    const { path, hash } = this.profile.files[file];
    if (hash !== undefined && !this.asRun.has(path)) {
      const seen = [source.text, readSource(source.file) ?? '']
        .map(lineHashes)
        .find((lines) => hashLines(lines) === hash);
      if (seen) this.asRun.set(path, seen);
    }
    return new Placement(this.profile, file, source.text, this.asRun.get(path));
  }

  /** The functions that start on each line: named ones first, then from left to right. */
  private rowsByLine({ places }: Placement): Map<number, SourceRow[]> {
    const byLine = new Map<number, SourceRow[]>();
    for (const [frame, { line }] of places) {
      const row = this.figures.rowOf.get(frame);
      if (row && row.name !== TOP_LEVEL) intern(byLine, line, () => []).push(row);
    }
    const { column } = this.profile.frames;
    for (const rows of byLine.values())
      rows.sort(
        (a, b) =>
          Number(isUnnamed(a.name)) - Number(isUnnamed(b.name)) ||
          column[a.frame] - column[b.frame],
      );
    return byLine;
  }
}

/** A function that is both probed and tracked has two rows, of which the probe's says more. */
function rowsByFrame(profile: Profile): Map<FrameIndex, SourceRow> {
  const rowOf = new Map<FrameIndex, SourceRow>();
  for (const row of functionRows(profile)) {
    if (row.frame !== undefined && (row.kind !== 'tracked' || !rowOf.has(row.frame)))
      rowOf.set(row.frame, row as SourceRow);
  }
  return rowOf;
}
