import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { saveProfile } from '../../src/io/save';
import { Recorder } from '../../src/recorder/recorder';
import { makeProject, newProfilePath, reportOf, root, startNode } from '../support/run';

export { until } from '../editor/until';

/** The report's row for a function that was called. */
export const row = (report, name) =>
  report.functions.find((candidate) => candidate.name === name && candidate.calls > 0);

export function isAlive(pid) {
  try {
    process.kill(pid, 0);
    // A container may have nobody to reap an orphan.
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** Runs main.js under a recorder in this process, as the editor does. */
export async function record(files, options = {}) {
  const cwd = makeProject(files);
  const recorder = await Recorder.start({
    name: 'main.js',
    root: cwd,
    dist: path.join(root, 'dist'),
  });
  const program = startNode(['main.js'], {
    cwd,
    env: recorder.environment(process.env),
    ...options,
  });
  async function finish() {
    const { status, signal } = await program.done;
    const file = newProfilePath();
    await saveProfile(
      await recorder.finish({ exitCode: status ?? undefined, signal: signal ?? undefined }),
      file,
    );
    return reportOf(file);
  }
  return { recorder, program, finish, touch: (name) => writeFileSync(path.join(cwd, name), '') };
}
