import { FrameKindCode, NONE, type Profile } from '../profile/model';

/** Less is not worth a notice. */
const LEAST_MS = 100;

/** V8 samples a thread that waits for `execSync` or `spawnSync` as if it were running. Says how much of the CPU time that is. */
export function blockedTimeNotice({
  frames,
  stacks,
  strings,
  threads,
}: Profile): string | undefined {
  const blocked = new Uint8Array(stacks.length);
  for (let stack = 0; stack < stacks.length; stack++) {
    const frame = stacks.frame[stack];
    const blocks =
      frames.kind[frame] === FrameKindCode.node && strings[frames.name[frame]] === 'spawnSync';
    blocked[stack] =
      blocks || (stacks.parent[stack] !== NONE && blocked[stacks.parent[stack]]) ? 1 : 0;
  }
  if (!blocked.includes(1)) return undefined;
  const ms = threads.reduce(
    (total, { samples }) =>
      samples.weight.reduce((sum, weight, at) => sum + weight * blocked[samples.stack[at]], total),
    0,
  );
  return ms < LEAST_MS
    ? undefined
    : `${Math.round(ms).toLocaleString('en-US')} ms that count as CPU time, under spawnSync, were spent waiting for child processes.`;
}
