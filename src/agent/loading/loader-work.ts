import { originMs } from '../../capture/clock';
import { INTERRUPT_URL, type SampleChunk } from '../../protocol/messages';

/**
 * The stretches in which our hooks worked on the loader thread, compiling TypeScript or inserting
 * probes. This thread is idle meanwhile, but the time is the profiler's and not the program's.
 */
export class LoaderWork {
  /** In order, on this thread's clock. The last one ends at Infinity while the work goes on. */
  private stretches: { startMs: number; endMs: number }[] = [];

  /** Both times are on the machine's clock. */
  begin(atMs: number): void {
    this.stretches.push({ startMs: atMs - originMs, endMs: Infinity });
  }

  end(atMs: number): void {
    const last = this.stretches.at(-1);
    if (last) last.endMs = atMs - originMs;
  }

  /** Moves the idle samples of those stretches to a node that the recorder knows as ours. */
  claimIdleSamples(chunk: SampleChunk): void {
    const { stretches } = this;
    this.stretches = stretches.filter(({ endMs }) => endMs > chunk.endMs);
    if (stretches.length === 0) return;
    const idle = chunk.nodes.find(({ callFrame }) => callFrame.functionName === '(idle)');
    if (!idle) return;

    const ours = addOurNode(chunk);
    let timeMs = chunk.startMs;
    let at = 0;
    for (const [index, node] of chunk.samples.entries()) {
      timeMs += chunk.timeDeltas[index] / 1e3;
      while (at < stretches.length && stretches[at].endMs < timeMs) at++;
      const isDuringWork = at < stretches.length && stretches[at].startMs <= timeMs;
      if (isDuringWork && node === idle.id) chunk.samples[index] = ours;
    }
  }
}

function addOurNode({ nodes }: SampleChunk): number {
  const id = nodes.reduce((highest, node) => Math.max(highest, node.id), 0) + 1;
  const callFrame = { functionName: 'loader', url: INTERRUPT_URL, lineNumber: 0, columnNumber: 0 };
  const [root] = nodes;
  root.children = [...(root.children ?? []), id];
  nodes.push({ id, callFrame });
  return id;
}
