import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { npm } from '../../scripts/tools.mjs';
import { makeProject, root, runNode } from '../support/run';

const ENTRY_POINTS = {
  flamelens: 'createProfiler',
  'flamelens/packages': 'profile',
  'flamelens/calls': 'track',
  'flamelens/health': 'healthy',
  'flamelens/windows': 'WindowSingleCounter',
};
const QUIET = ['--no-audit', '--no-fund', '--prefer-offline', '--loglevel=error'];

/** A project outside the checkout that depends on the package. */
function projectWith(dependency) {
  const entries = Object.entries(ENTRY_POINTS);
  const cwd = makeProject({
    'package.json': JSON.stringify({ private: true, scripts: { flamelens: 'flamelens' } }),
    'app.ts':
      'enum Size { Small = 1000 }\nfunction sum(size: Size): number {\n  return size + 1;\n}\nconsole.log(sum(Size.Small) + sum(Size.Small));',
    'library.mjs': `import { createRequire } from 'node:module';
      for (const [entry, name] of ${JSON.stringify(entries)}) {
        const imported = (await import(entry))[name];
        console.log(entry, typeof imported, imported === createRequire(import.meta.url)(entry)[name]);
      }`,
    'types.mts':
      entries.map(([entry, name]) => `export { ${name} } from '${entry}';`).join('\n') +
      "\nimport { createProfiler } from 'flamelens';\n// @ts-expect-error -- it is not `any`\ncreateProfiler().noSuchMethod();",
  });
  npm(['install', ...QUIET, dependency], { cwd });
  return cwd;
}

function itWorks(project) {
  it('gives a command that profiles TypeScript and writes a report', () => {
    const cwd = project();
    const flamelens = (...args) => npm(['run', '--silent', 'flamelens', '--', ...args], { cwd });
    assert.equal(flamelens('run', '-q', '-o', 'run.flamelens.json', 'app.ts').trim(), '2002');
    const sum = JSON.parse(flamelens('report', 'run.flamelens.json', '--json')).functions.find(
      ({ name }) => name === 'sum',
    );
    assert.deepEqual([sum.calls, sum.line], [2, 2]);
    flamelens('report', 'run.flamelens.json', '--html', 'run.html');
    assert.ok(existsSync(path.join(cwd, 'run.html')));
  });

  it('gives each library to import and require alike', async () => {
    const { stdout, stderr } = await runNode(['library.mjs'], { cwd: project() });
    assert.deepEqual(
      stdout.trim().split(/\r?\n/),
      Object.keys(ENTRY_POINTS).map((entry) => `${entry} function true`),
      stderr,
    );
  });

  it('holds no sources or tests, and brings no dependencies', () => {
    const modules = path.join(project(), 'node_modules');
    assert.deepEqual(
      readdirSync(modules).filter((name) => !name.startsWith('.')),
      ['flamelens'],
    );
    assert.deepEqual(readdirSync(path.join(modules, 'flamelens')).sort(), [
      'CHANGELOG.md',
      'LICENSE',
      'README.md',
      'dist',
      'media',
      'package.json',
    ]);
    assert.ok(existsSync(path.join(modules, 'flamelens', 'dist', 'THIRD-PARTY-NOTICES.txt')));
  });
}

describe('The package from npm pack', function () {
  this.timeout(600_000);
  let project;

  before(() => {
    const folder = makeProject();
    npm(['pack', '--ignore-scripts', '--loglevel=error', '--pack-destination', folder], {
      cwd: root,
    });
    project = projectWith(path.join(folder, readdirSync(folder)[0]));
  });

  itWorks(() => project);

  it('has types for each library', async () => {
    const tsc = path.join(root, 'node_modules', 'typescript', 'bin', 'tsc');
    const types = ['--types', 'node', '--typeRoots', path.join(root, 'node_modules', '@types')];
    const { stdout, status } = await runNode(
      [tsc, '--noEmit', '--strict', '--module', 'nodenext', ...types, 'types.mts'],
      { cwd: project },
    );
    assert.equal(status, 0, stdout);
  });
});

describe('The package from a git URL', function () {
  this.timeout(900_000);
  let project;

  before(() => {
    // A repository of the files as they are now, so that changes are tested before they are committed.
    const repository = makeProject();
    const git = (args, cwd = repository) => execFileSync('git', args, { cwd, encoding: 'utf8' });
    const files = git(['ls-files', '-z', '--cached', '--others', '--exclude-standard'], root).split(
      '\0',
    );
    for (const file of files.filter((name) => name && existsSync(path.join(root, name))))
      cpSync(path.join(root, file), path.join(repository, file));
    git(['init', '-q']);
    git(['add', '.']);
    git([
      '-c',
      'user.name=test',
      '-c',
      'user.email=test@example.invalid',
      '-c',
      'commit.gpgsign=false',
      'commit',
      '-q',
      '--no-verify',
      '-m',
      'Test',
    ]);
    project = projectWith(`git+${decodeURI(pathToFileURL(repository).href)}`);
  });

  itWorks(() => project);
});
