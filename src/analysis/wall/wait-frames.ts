import { FRAME_LAYOUT } from '../../profile/layouts';
import { intern } from '../../profile/maps';
import {
  type FrameIndex,
  FrameKindCode,
  type FrameTable,
  NONE,
  type Profile,
} from '../../profile/model';
import { GrowingTable } from '../../profile/table';
import { lineKey } from '../lines/rows';

/** A profile's frames and strings, with room for a frame for each line that waited. */
export class WaitFrames {
  readonly strings: string[];
  readonly frames = new GrowingTable<FrameTable>(FRAME_LAYOUT);
  private readonly byLine = new Map<string, FrameIndex>();
  private readonly waitedFor = new Map<string, string | undefined>();

  constructor({ strings, frames, lineTimes = [] }: Profile) {
    this.strings = [...strings];
    for (let frame = 0; frame < frames.length; frame++) this.frames.addRow();
    for (const column of Object.keys(FRAME_LAYOUT) as (keyof typeof FRAME_LAYOUT)[])
      this.frames.columns[column].set(frames[column]);
    for (const time of lineTimes) this.waitedFor.set(lineKey(time), time.waitedFor?.[0]?.what);
  }

  /** It counts as own code, so that it stays when only own code is shown. */
  onLine(at: { frame: FrameIndex; line: number }): FrameIndex {
    return intern(this.byLine, lineKey(at), () => {
      const what = this.waitedFor.get(lineKey(at));
      const name = what === undefined ? '(waiting)' : `(waiting: ${what})`;
      return this.add(name, FrameKindCode.own, this.frames.columns.file[at.frame], at.line);
    });
  }

  onNoLine(): FrameIndex {
    return this.add('(waiting, on no known line)', FrameKindCode.program, NONE, 0);
  }

  private add(name: string, kind: number, file: number, line: number): FrameIndex {
    const frame = this.frames.addRow();
    const { columns } = this.frames;
    columns.name[frame] = this.strings.push(name) - 1;
    columns.kind[frame] = kind;
    columns.file[frame] = file;
    columns.line[frame] = line;
    return frame;
  }
}
