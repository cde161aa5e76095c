import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { root } from '../../scripts/paths.mjs';
import { validateSaved } from './saved';

export { root };
export { installProject, nodeBinary } from '../../scripts/tools.mjs';

export const CLI = path.join(root, 'dist', 'cli.js');
export const NODE_MAJORS = [20, 22, 24];

const scratch = realpathSync(mkdtempSync(path.join(os.tmpdir(), 'flamelens-test-')));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** A new folder that holds these files. `links` maps a path in it to a folder elsewhere. */
export function makeProject(files = {}, links = {}) {
  const folder = mkdtempSync(path.join(scratch, 'project '));
  const place = (name) => {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    return path.join(folder, name);
  };
  for (const [name, contents] of Object.entries<any>(files)) writeFileSync(place(name), contents);
  for (const [name, target] of Object.entries<any>(links))
    symlinkSync(target, place(name), 'junction');
  return folder;
}

/** Starts Node. `printed(text)` resolves once the text is on standard output, and `done` at the end. */
export function startNode(
  args,
  { node = process.execPath, input = '', env = {}, ...options }: any = {},
) {
  const startedAt = Date.now();
  const child = spawn(node, args, { ...options, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  child.stdin.on('error', () => {}).end(input);
  const records = args[0] === CLI && args[1] === 'run';
  const ended = new Promise<any>((resolve, reject) => {
    child
      .on('error', reject)
      .on('close', (status, signal) => resolve({ ...output, status, signal }));
  });
  const done = ended.then(async (result) => {
    if (records) await validateSaved(args, options.cwd ?? '.', startedAt);
    return result;
  });
  const printed = (text) =>
    new Promise<string>((resolve, reject) => {
      const check = () => output.stdout.includes(text) && resolve(output.stdout);
      child.stdout.on('data', check);
      check();
      done.then(
        () =>
          reject(new Error(`Ended without printing "${text}":\n${output.stdout}${output.stderr}`)),
        reject,
      );
    });
  return { child, done, printed };
}

export const runNode = (args, options?) => startNode(args, options).done;
export const flamelens = (args, options?) => runNode([CLI, ...args], options);

export async function reportOf(file) {
  const { stdout, stderr, status } = await flamelens(['report', file, '--json']);
  if (status !== 0) throw new Error(`report failed: ${stderr}`);
  return JSON.parse(stdout);
}

/** A path for a profile that no other test uses. */
export const newProfilePath = () => path.join(makeProject(), 'run.flamelens.json');

/** Runs `flamelens run -q <args>`; returns its output and status, the saved `file` and its JSON `report`. */
export async function profileRun(args, options?) {
  const file = newProfilePath();
  const result = await flamelens(['run', '-q', '-o', file, ...args], options);
  const report = await reportOf(file).catch((error) => {
    throw new Error(`${error.message}\nThe run printed:\n${result.stderr}`);
  });
  return { ...result, file, report };
}
