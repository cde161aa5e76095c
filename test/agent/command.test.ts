import assert from 'node:assert/strict';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { transformSync } from 'esbuild';
import { findNode } from '../../src/recorder/program';
import {
  flamelens,
  makeProject,
  newProfilePath,
  profileRun,
  reportOf,
  root,
  runNode,
} from '../support/run';
import { row } from './recording';

const TASK =
  'function task() { const until = Date.now() + 250; while (Date.now() < until); }\ntask();';
const called = (report) =>
  report.functions
    .filter(({ calls }) => calls > 0)
    .map(({ name }) => name)
    .sort();

describe('flamelens run', () => {
  it('leaves input, output, arguments and status to the program, and saves under .flamelens', async () => {
    const cwd = makeProject({
      'main.js': `${TASK} console.log(require('fs').readFileSync(0, 'utf8'), process.argv.slice(2)); process.exitCode = 3;`,
    });
    const { stdout, stderr, status } = await flamelens(['run', 'main.js', '-q', '--mode', 'a b'], {
      cwd,
      input: 'typed',
    });
    assert.deepEqual([stdout, status], ["typed [ '-q', '--mode', 'a b' ]\n", 3]);
    assert.match(stderr, /task[^]*Saved \.flamelens[\\/]main.*\.flamelens\.json\n$/);
    assert.match(readFileSync(path.join(cwd, '.flamelens', '.gitignore'), 'utf8'), /^\*$/m);
  });

  it('shows the script of `npm start`, not npm, and probes a workspace package', async () => {
    const cwd = makeProject({
      'package.json': JSON.stringify({
        workspaces: ['packages/*'],
        scripts: { start: 'node main.js' },
      }),
      'main.js': "require('member');",
      'packages/member/package.json': '{ "name": "member", "version": "1.2.3" }',
      'packages/member/index.js': TASK,
    });
    assert.match(
      (await flamelens(['run', '--', 'npm', 'install', '--offline', '--silent'], { cwd })).stderr,
      /No Node\.js program connected/,
    );
    const { report } = await profileRun(['--', 'npm', 'start', '--silent'], { cwd });
    assert.deepEqual(
      [report.name, report.threads.map(({ name }) => name)],
      ['npm start', ['main.js']],
    );
    assert.deepEqual(
      [row(report, 'task').file, row(report, 'task').package],
      [path.join(cwd, 'packages', 'member', 'index.js'), 'member'],
    );
  });

  it('works from a folder with spaces and quotes, and keeps NODE_OPTIONS', async () => {
    const dist = path.join(makeProject(), process.platform === 'win32' ? "it's here" : 'a "b" \\c');
    cpSync(path.join(root, 'dist', 'agent'), path.join(dist, 'agent'), { recursive: true });
    cpSync(path.join(root, 'dist', 'cli.js'), path.join(dist, 'cli.js'));
    const cwd = makeProject({ 'main.js': TASK, 'first.js': "console.log('first');" });
    const file = newProfilePath();
    const { stdout, stderr } = await runNode(
      [path.join(dist, 'cli.js'), 'run', '-q', '-o', file, 'main.js'],
      { cwd, env: { NODE_OPTIONS: '--require ./first.js' } },
    );
    // Once in the command itself, once in the program.
    assert.deepEqual([stdout, stderr], ['first\nfirst\n', '']);
    assert.equal(row(await reportOf(file), 'task').calls, 1);
  });

  it('probes what --include and --exclude choose', async () => {
    const define = (name) => `function ${name}() { return Date.now(); } ${name}();`;
    const cwd = makeProject({
      'main.js': `${define('main')} require('./lib/a'); require('./lib/b'); require('dep');`,
      'lib/a.js': define('a'),
      'lib/b.js': define('b'),
      'node_modules/dep/index.js': define('dep'),
    });
    assert.deepEqual(called((await profileRun(['main.js'], { cwd })).report), ['a', 'b', 'main']);
    const chosen = await profileRun(
      [
        '--include',
        'lib/**',
        '--include',
        'node_modules/dep/**',
        '--exclude',
        '**/b.js',
        'main.js',
      ],
      { cwd },
    );
    assert.deepEqual(called(chosen.report), ['a', 'dep']);
  });

  it('rewrites nothing in sample mode', async () => {
    const cwd = makeProject({
      'main.js': `${TASK} console.log(typeof globalThis['__fl' + 'c'], new Function('return typeof __fl' + 'c')());`,
    });
    const { report, stdout } = await profileRun(
      ['--mode', 'sample', '--interval', '200', 'main.js'],
      { cwd },
    );
    assert.deepEqual([stdout, called(report), report.spans], ['undefined undefined\n', [], []]);
    assert.ok(report.functions.find(({ name }) => name === 'task').totalCpuMs > 0);
  });

  it('runs a file that cannot be rewritten as it is, with a notice', async () => {
    const { report, stdout } = await profileRun(['main.js'], {
      cwd: makeProject({ 'main.js': 'const __flc = 4; console.log(__flc);' }),
    });
    assert.equal(stdout, '4\n');
    assert.match(report.notices.join(), /main\.js ran without probes.*name that probes need/);
  });

  it("runs quietly beside Node's own profiler and coverage", async () => {
    const cwd = makeProject({ 'main.js': `${TASK} setTimeout(task, 1500);` });
    const runs = await Promise.all([
      profileRun(['--', process.execPath, '--cpu-prof', 'main.js'], { cwd }),
      profileRun(['main.js'], { cwd, env: { NODE_V8_COVERAGE: path.join(cwd, 'coverage') } }),
    ]);
    for (const { stderr, report } of runs)
      assert.deepEqual([stderr, row(report, 'task').calls], ['', 2]);
  });

  it('sees the end of a program whose `process.emit` was replaced before the agent came', async () => {
    const cwd = makeProject({
      'main.js': TASK,
      'first.js':
        'const { emit } = process; process.emit = (...args) => emit.apply(process, args);',
    });
    const launch =
      "require('child_process').execFileSync(process.execPath, ['main.js'], { env: { ...process.env, NODE_OPTIONS: '-r ./first.js ' + process.env.NODE_OPTIONS } })";
    const { report } = await profileRun(['--', process.execPath, '-e', launch], { cwd });
    assert.deepEqual([report.partial, row(report, 'task').calls], [false, 1]);
  });

  it('counts a wait for a child process as blocked time, and not as CPU time', async () => {
    const source =
      "require('child_process').execFileSync(process.execPath, ['-e', 'setTimeout(() => {}, 400)'], { env: {} });";
    const { report } = await profileRun(['main.js'], { cwd: makeProject({ 'main.js': source }) });
    const call = report.functions.find(({ name }) => name === 'execFileSync');
    assert.ok(call.blockedMs >= 400, `blocked for ${call.blockedMs} ms`);
    assert.ok(call.totalCpuMs < call.blockedMs / 2);
  });

  it('finds the source lines of a file that the program compiles through node:vm', async () => {
    const source = `interface A {\n}\n\n${TASK}`;
    const { code } = transformSync(source, {
      loader: 'ts',
      banner: '(function () {',
      sourcemap: 'inline',
      sourcefile: 'task.ts',
    });
    const runner = `new (require('vm').Script)(${JSON.stringify(`${code}})`)}, { filename: __dirname + '/task.ts' }).runInThisContext()();`;
    const cwd = makeProject({ 'main.js': runner, 'task.ts': source });
    const { report } = await profileRun(['main.js'], { cwd });
    assert.deepEqual(
      report.functions.filter(({ name }) => name === 'task').map(({ file, line }) => [file, line]),
      [[path.join(cwd, 'task.ts'), 4]],
    );
    assert.match(report.notices.join(), /through node:vm.*no call counts/);
  });

  it('sees an edit between two runs', async () => {
    const cwd = makeProject({ 'main.js': TASK });
    await profileRun(['main.js'], { cwd });
    cpSync(
      path.join(makeProject({ 'main.js': TASK.replaceAll('task', 'tusk') }), 'main.js'),
      path.join(cwd, 'main.js'),
    );
    assert.deepEqual(called((await profileRun(['main.js'], { cwd })).report), ['tusk']);
  });

  const REFUSALS: [string[], RegExp][] = [
    [['missing.js'], /no file missing\.js/],
    [['notes.txt'], /notes\.txt is not a JavaScript or TypeScript file/],
    [['lib'], /lib is a folder/],
    [['--interval', 'soon', 'main.js'], /sampling interval must be a whole number/],
    [['--mode', 'all', 'main.js'], /full, sample/],
    [['-o', 'lib', 'main.js'], /lib is a folder/],
    [['--', 'no-such-command-here'], /"no-such-command-here" was not found/],
  ];
  for (const [args, cause] of REFUSALS) {
    it(`refuses ${args.join(' ')} in one line, before anything runs`, async () => {
      const cwd = makeProject({
        'main.js': "console.log('ran');",
        'notes.txt': 'Hello.',
        'lib/a.js': '',
      });
      const { stdout, stderr, status } = await flamelens(['run', ...args], { cwd });
      assert.deepEqual([stdout, status, stderr.trimEnd().split('\n').length], ['', 2, 1], stderr);
      assert.match(stderr, cause);
      const folder = path.join(cwd, '.flamelens');
      assert.deepEqual(
        existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith('.json')) : [],
        [],
      );
    });
  }

  it("names the place of a syntax error, beside Node's own message", async () => {
    const { stderr, status } = await profileRun(['main.js'], {
      cwd: makeProject({ 'main.js': 'let a;\nlet b = ;' }),
    });
    assert.equal(status, 1);
    assert.match(
      stderr,
      /SyntaxError: Unexpected token[^]*flamelens: the program has a syntax error at main\.js:2/,
    );
  });
});

describe('finding Node', () => {
  const NODE = process.platform === 'win32' ? 'node.exe' : 'node';
  const nvm = (version) => `.nvm/versions/node/${version}/bin/${NODE}`;

  it("prefers PATH, then Volta, then nvm's default, then its newest", () => {
    const files = {
      [`bin/${NODE}`]: '',
      [`.volta/bin/${NODE}`]: '',
      '.nvm/alias/default': '20\n',
      [nvm('v20.9.0')]: '',
      [nvm('v22.10.0')]: '',
      [nvm('v22.9.0')]: '',
    };
    for (const [expected, ...removed] of [
      [`bin/${NODE}`],
      [`.volta/bin/${NODE}`],
      [nvm('v20.9.0'), '.nvm/alias/default'],
      [nvm('v22.10.0')],
    ]) {
      const HOME = makeProject(files);
      assert.equal(
        findNode(undefined, { HOME, PATH: path.join(HOME, 'bin') }),
        path.join(HOME, expected),
      );
      for (const name of [expected, ...removed]) delete files[name];
    }
  });

  it('says where it looked', () => {
    const env = { HOME: makeProject(), PATH: '' };
    assert.throws(() => findNode(undefined, env), /not found on PATH or under nvm, Volta or fnm/);
    assert.throws(() => findNode('~/node-of-mine', env), /not found at "~\/node-of-mine"/);
  });
});
