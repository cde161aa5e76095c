import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { localFileOf } from '../../src/extension/worker/local-files';
import { openProfile } from '../../src/io/open';
import { frameLocation, frameName } from '../../src/profile/access';
import { localPathOf } from '../../src/sources/local-path';
import { inlineMapComment } from '../../src/sources/source-map';
import { fileWith, v8Node } from '../formats/support';
import { flamelens, makeProject } from '../support/run';

const CODE = 'function f() {}\n';
const mapTo = (source) => ({ version: 3, sources: [source], names: [], mappings: 'AAAA' });

/** A .cpuprofile with one function, called `unread`, in each of these scripts. */
function profileNaming(...urls) {
  const callFrame = (url) => ({ functionName: 'unread', url, lineNumber: 0, columnNumber: 10 });
  const nodes = urls.map((url, index) => ({ id: index + 2, callFrame: callFrame(url) }));
  const children = nodes.map(({ id }) => id);
  // The last sample has no length.
  const samples = [...children, 1];
  return fileWith({
    nodes: [v8Node(1, '(root)', { children }), ...nodes],
    startTime: 0,
    endTime: 1000 * (urls.length + 1),
    samples,
    timeDeltas: samples.map(() => 1000),
  });
}

describe('a path that a profile or a source map names', () => {
  it('is not looked at if it is on the network or a device', () => {
    const names = [
      '\\\\host.invalid\\share\\a.js',
      '//host.invalid/share/a.js',
      '/\\host.invalid/share/a.js',
      'file://host.invalid/share/a.js',
      'file:////host.invalid/share/a.js',
      '//?/UNC/host.invalid/share/a.js',
      '/??/UNC/host.invalid/share/a.js',
      '//./pipe/made-up',
      '/net/host.invalid/a.js',
      '/tmp/../net/host.invalid/a.js',
      '/dev/made-up',
      '/proc/made-up',
    ];
    assert.deepEqual(
      names.filter((name) => localPathOf(name, process.cwd())),
      [],
    );
    assert.equal(localPathOf(__filename), __filename);
  });

  it('is looked at on the share that the project itself is on, and on no other', () => {
    const onShare = (file) => localPathOf(file, '//host.invalid/share/app') === file;
    assert.ok(onShare('//HOST.invalid/share/lib/a.js'));
    assert.ok(!onShare('//host.invalid/other/a.js'));
    assert.ok(!onShare('//other.invalid/share/a.js'));
    assert.ok(!onShare('//host.invalid/share/../other/a.js'));
  });

  if (process.platform === 'win32') return;

  // Unix reads `//tmp/a` as `/tmp/a`, so a look at a name of this shape would find the file.
  it('is not followed from a frame, a map comment or a map, nor opened by the editor', async () => {
    const folder = makeProject({ 'plain.js': CODE, 'a.ts': CODE });
    const at = (name) => path.join(folder, name);
    writeFileSync(at('a.map'), JSON.stringify(mapTo(at('a.ts'))));
    writeFileSync(at('near.js'), `${CODE}//# sourceMappingURL=a.map`);
    writeFileSync(
      at('far-map.js'),
      `${CODE}//# sourceMappingURL=file:///${encodeURI(at('a.map'))}`,
    );
    writeFileSync(at('far-source.js'), CODE + inlineMapComment(mapTo(`/${at('a.ts')}`)));
    const scripts = [`/${at('plain.js')}`, at('near.js'), at('far-map.js'), at('far-source.js')];
    const profile = await openProfile(profileNaming(...scripts), { root: folder });
    const places = Array.from(profile.frames.name, (_name, frame) => [
      frameName(profile, frame),
      frameLocation(profile, frame)?.file,
    ]).filter(([, file]) => file);
    assert.deepEqual(places.sort(), [
      ['f', at('a.ts')],
      ['f', at('far-map.js')],
      ['f', at('far-source.js')],
      ['unread', scripts[0]],
    ]);
    const far = profile.files.findIndex((file) => file.path === scripts[0]);
    assert.equal(localFileOf(profile, far, [makeProject()]), undefined);
  });

  it('is not opened if it is a pipe, which would wait for a writer', async () => {
    const folder = makeProject({
      'map.js': `${CODE}//# sourceMappingURL=pipe.js`,
      'source.js': CODE + inlineMapComment(mapTo('pipe.js')),
    });
    execFileSync('mkfifo', ['pipe.js', 'package.json', '.pnp.cjs'], { cwd: folder });
    const scripts = ['pipe.js', 'map.js', 'source.js'].map((name) => path.join(folder, name));
    const { status, stdout } = await flamelens(['report', profileNaming(...scripts), '--json'], {
      cwd: folder,
      timeout: 60_000,
    });
    assert.equal(status, 0);
    const files = JSON.parse(stdout).functions.map(({ file }) => file);
    assert.deepEqual(files.filter(Boolean).sort(), scripts.sort());
  });
});
