import assert from 'node:assert/strict';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import path from 'node:path';
import * as vscode from 'vscode';
import {
  callsOf,
  command,
  finished,
  lensAbove,
  lensesOf,
  options,
  profileFile,
  read,
  replace,
  root,
  SPIN,
  tabs,
  tidyUp,
  until,
  uriOf,
  withSettings,
  write,
} from './support';

/** A program that calls `work` three times and writes down how it was started. */
const witness = (output) => `${SPIN}
function work() { spin(5); }
work(); work(); work();
const { argv, execArgv, env, version } = process;
const seen = { args: argv.slice(2), execArgv, cwd: process.cwd(), greeting: env.GREETING, title: process.title, version };
require('node:fs').writeFileSync(${JSON.stringify(uriOf(output).fsPath)}, JSON.stringify(seen));`;

describe('Profile This File', () => {
  afterEach(tidyUp);

  it('saves the file, runs it in a terminal that takes input, and opens the panel without taking the focus', async () => {
    const uri = write(
      'ask.mjs',
      `import { writeFileSync } from 'node:fs';
import { createInterface } from 'node:readline/promises';
${SPIN}
async function ask() {
  const lines = createInterface({ input: process.stdin, output: process.stdout });
  const answer = lines.question('Name? ');
  writeFileSync('asking', '');
  writeFileSync('answer.json', JSON.stringify([await answer, process.stdout.isTTY, 'old']));
  lines.close();
}
await ask();
[1, 2, 3].map((n) => n + 1)
  .forEach(() => {});
for (let i = 0; i < 7; i++) spin(10);`,
    );
    await vscode.window.showTextDocument(uri);
    await replace(uri, 'old', 'edited');
    const run = finished(command('profileFile'));
    await until(() => assert.ok(existsSync(uriOf('asking').fsPath)));
    vscode.window.terminals.find(({ name }) => name.includes('ask.mjs'))!.sendText('Ada');
    const { file, profile } = await run;

    assert.deepEqual(JSON.parse(read('answer.json')), ['Ada', true, 'edited']);
    assert.match(path.relative(root, file), /^\.flamelens[\\/]ask.*\.flamelens\.json$/);
    assert.equal(read('.flamelens/.gitignore'), '*\n');
    assert.deepEqual([profile.meta.exitCode, profile.meta.partial], [0, false]);
    await until(() =>
      assert.ok(
        tabs().some(
          (tab) => tab.input instanceof vscode.TabInputWebview && tab.label === 'ask.mjs',
        ),
      ),
    );
    assert.equal(vscode.window.activeTextEditor?.document.uri.fsPath, uri.fsPath);
    assert.match(
      await lensAbove(uri, 'function spin'),
      /^7 calls · p50 [\d.]+ ms · p95 [\d.]+ ms · [\d.]+% CPU/,
    );
    assert.deepEqual(
      (await lensesOf(uri)).map(({ above }) => above),
      ['function spin(ms) {', 'async function ask() {'],
    );
  });

  it('follows the settings for Node, its options, arguments, directory, environment, mode and interval', async () => {
    const uri = write('tools/witness.cjs', witness('settings.json'));
    const settings = {
      nodePath: options.otherNode,
      nodeArgs: ['--no-warnings'],
      args: ['two words', '$HOME; echo'],
      cwd: 'tools',
      mode: 'sample',
      interval: 500,
      env: { GREETING: 'hello', NODE_OPTIONS: '--title=kept' },
    };
    const { profile } = await withSettings(settings, () => profileFile(uri));
    const { version, cwd, ...seen } = JSON.parse(read('settings.json'));
    assert.match(version, /^v22\./);
    assert.equal(realpathSync(cwd), realpathSync(uriOf('tools').fsPath));
    assert.deepEqual(seen, {
      args: settings.args,
      execArgv: settings.nodeArgs,
      greeting: 'hello',
      title: 'kept',
    });
    assert.deepEqual(
      [profile.meta.mode, profile.meta.intervalUs, callsOf(profile, 'work')],
      ['sample', 500, undefined],
    );
  });

  it('probes only the files that the globs allow', async () => {
    for (const name of ['in', 'out'])
      write(`globs/${name}.cjs`, `module.exports = function ${name}side() { return Date.now(); };`);
    const uri = write(
      'globs.cjs',
      'function main() { require("./globs/in.cjs")(); require("./globs/out.cjs")(); }\nmain();',
    );
    const { profile } = await withSettings({ include: ['globs/**'], exclude: ['**/out.cjs'] }, () =>
      profileFile(uri),
    );
    assert.deepEqual(
      ['inside', 'outside', 'main'].map((name) => callsOf(profile, name)),
      [1, undefined, undefined],
    );
  });

  it('refreshes lenses while the program runs, refuses a second one, and stops an endless loop', async () => {
    const uri = write(
      'endless.cjs',
      `${SPIN}\nrequire('node:fs').writeFileSync('pid', String(process.pid));\nwhile (true) spin(20);`,
    );
    const run = finished(command('profileFile', uri));
    const callsAbove = (least) =>
      until(async () => {
        const calls = parseInt((await lensAbove(uri, 'function spin')).replace(',', ''));
        assert.ok(calls > least, `${calls} calls`);
        return calls;
      });
    const later = await callsAbove(await callsAbove(0));
    assert.match((await command('profileFile', uri)).error, /endless\.cjs is still being profiled/);
    await command('stop');
    const { profile } = await run;
    assert.ok(callsOf(profile, 'spin') >= later);
    assert.equal(profile.meta.partial, false);
    assert.notEqual(profile.meta.exitCode, 0);
    await until(() => assert.throws(() => process.kill(Number(read('pid')), 0), { code: 'ESRCH' }));
  });

  it('keeps the profile of a program that fails', async () => {
    const { profile } = await profileFile(
      write('fails.cjs', 'function fail() { throw new Error("no"); }\nfail();'),
    );
    assert.deepEqual([profile.meta.exitCode, callsOf(profile, 'fail')], [1, 1]);
    assert.match(await lensAbove(uriOf('fails.cjs'), 'function fail'), /1 error/);
  });

  it('names the cause when it cannot run', async () => {
    assert.match(
      (await command('profileFile', write('notes.txt', 'hello'))).error,
      /notes\.txt.*JavaScript/,
    );
    assert.match((await command('profileFile', write('${env.HOME}.js', ''))).error, /would expand/);
    const noNode = await withSettings({ nodePath: uriOf('no/node').fsPath }, () =>
      command('profileFile', write('empty.js', '')),
    );
    assert.match(noNode.error, /no[\\/]node/);
    const badSetting = await withSettings({ args: '--port 1' }, () =>
      command('profileFile', uriOf('empty.js')),
    );
    assert.match(badSetting.error, /flamelens\.args must be a list of strings/);
    const broken = await (
      await command('profileFile', write('broken.mjs', 'const a = 1;\nconst b = (;\n'))
    ).ended;
    assert.match(broken.error, /broken\.mjs/);
    assert.match(broken.error, /syntax ?error/i);
    const lacking = await (
      await command('profileFile', write('lacking.mjs', "import 'not-installed';"))
    ).ended;
    assert.match(lacking.error, /could not load its modules: Cannot find package 'not-installed'/);
    assert.equal(lacking.profile, undefined);
  });
});

describe('Profile npm Script', () => {
  afterEach(tidyUp);

  it('runs the script of a workspace member in its own folder, and shows the script and not npm', async () => {
    write('package.json', JSON.stringify({ workspaces: ['packages/*'] }));
    write(
      'packages/api/package.json',
      JSON.stringify({ name: 'api', scripts: { 'serve it': 'node index.js --port 1' } }),
    );
    const uri = write('packages/api/index.js', witness('script.json'));
    const { profile } = await finished(command('profileScript', 'serve it'));
    const { args, cwd } = JSON.parse(read('script.json'));
    assert.deepEqual(
      [args, path.basename(cwd), profile.threads.length],
      [['--port', '1'], 'api', 1],
    );
    assert.match(await lensAbove(uri, 'function work'), /^3 calls/);
    assert.match((await command('profileScript', 'absent')).error, /no npm script called "absent"/);
  });

  it('says so when the script starts no Node', async () => {
    write('packages/shell/package.json', JSON.stringify({ scripts: { greet: 'echo hello' } }));
    const { error, profile } = await (await command('profileScript', 'greet')).ended;
    assert.equal(profile, undefined);
    assert.match(error, /Node/);
  });
});

describe('Profile Launch Configuration', () => {
  afterEach(tidyUp);

  before(() => {
    write('launched/.env', 'NODE_OPTIONS=--title=kept\n');
    const common = { type: 'node', request: 'launch', cwd: '${workspaceFolder}/launched' };
    return vscode.workspace.getConfiguration('launch', uriOf('.')).update(
      'configurations',
      [
        {
          ...common,
          name: 'App',
          program: 'app.js',
          args: ['a b'],
          env: { GREETING: '${workspaceFolderBasename}' },
          envFile: '${workspaceFolder}/launched/.env',
        },
        { ...common, name: 'Endless', program: 'endless.js', console: 'integratedTerminal' },
        { type: 'node', request: 'attach', name: 'Attach' },
      ],
      vscode.ConfigurationTarget.Workspace,
    );
  });

  it('starts the target through the debugger with its arguments, environment and directory', async () => {
    const uri = write('launched/app.js', `${witness('launch.json')}\nprocess.exitCode = 3;`);
    const sessions = [];
    const listener = vscode.debug.onDidStartDebugSession((session) => sessions.push(session.name));
    const { profile } = await finished(command('profileLaunch', 'App'));
    listener.dispose();
    assert.equal(profile.meta.exitCode, 3);
    const { args, cwd, greeting, title } = JSON.parse(read('launch.json'));
    assert.deepEqual(
      [args, path.basename(cwd), greeting, title],
      [['a b'], 'launched', path.basename(root), 'kept'],
    );
    assert.ok(sessions.includes('App'));
    assert.match(await lensAbove(uri, 'function work'), /^3 calls/);
    assert.deepEqual(
      [...readdirSync(root), ...readdirSync(uriOf('launched').fsPath)].filter((name) =>
        name.endsWith('.cpuprofile'),
      ),
      [],
    );
    assert.match(
      (await command('profileLaunch', 'Attach')).error,
      /no launch configuration called "Attach"/,
    );
  });

  it('stops it, and the session with it', async () => {
    const uri = write('launched/endless.js', `${SPIN}\nsetInterval(() => spin(10), 20);`);
    const sessions = new Set();
    const listeners = [
      vscode.debug.onDidStartDebugSession(({ id }) => sessions.add(id)),
      vscode.debug.onDidTerminateDebugSession(({ id }) => sessions.delete(id)),
    ];
    const run = finished(command('profileLaunch', 'Endless'));
    await until(async () => assert.match(await lensAbove(uri, 'function spin'), /calls/));
    assert.ok(sessions.size > 0);
    await command('stop');
    assert.equal((await run).profile.meta.partial, false);
    await until(() => assert.equal(sessions.size, 0));
    vscode.Disposable.from(...listeners).dispose();
  });
});
