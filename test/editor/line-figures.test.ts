import assert from 'node:assert/strict';
import { Annotations } from '../../src/extension/worker/annotations';
import { hashLines, lineHashes } from '../../src/profile/text-hash';
import { linesFrom } from '../support/line-profiles';
import { frameNamed } from '../support/profiles';

const LINES = Array.from({ length: 45 }, (_, index) => `statement${index + 1}();`);
const TEXT = LINES.join('\n');
const TREE = `
  main:11 wait=1000
    report:21 wait=900
      load:31 wait=900 for=timer count=3
    report:22 cpu=100 resumed=100 estimated
    report:23 cpu=0.2`;

function annotationsOf(tree = TREE, text = TEXT) {
  const profile = linesFrom(tree, '(idle) 1000');
  const { frames } = profile;
  const hashes = lineHashes(text);
  profile.files[0].hash = hashLines(hashes);
  frames.hash = frames.hash.map((_, frame) =>
    hashLines(hashes, frames.line[frame], frames.endLine[frame]),
  );
  const annotations = new Annotations(profile);
  annotations.of(sourceOf(text));
  return annotations;
}

const sourceOf = (text) => ({ file: '/app/main.js', root: '/app', text });
const figuresIn = (text) =>
  Object.fromEntries(
    annotationsOf()
      .of(sourceOf(text))
      .heat.map(({ line, label }) => [line, label]),
  );
const linksIn = (markdown) =>
  [...markdown.matchAll(/[^\\]\]\(command:flamelens\.goToLine\?([^)]*)\)/g)].map(
    ([, target]) => JSON.parse(decodeURIComponent(target))[1],
  );

describe('The figures at the ends of lines', () => {
  it('say in words where the time went, on the lines that matter', () => {
    assert.deepEqual(figuresIn(TEXT), {
      11: '1 s waiting',
      21: '900 ms waiting',
      22: '~100 ms CPU',
      31: '900 ms waiting · 3 times',
    });
  });

  it('tint the causes and not their callers', () => {
    const { heat } = annotationsOf().of(sourceOf(TEXT));
    const tinted = heat.filter(({ level }) => level !== undefined).map(({ line }) => line);
    assert.deepEqual(tinted.sort(), [22, 31]);
  });

  it('follow their lines through an edit of the function, and leave a line that changed', () => {
    const edited = LINES.toSpliced(21, 1, 'other();').toSpliced(20, 0, 'added();');
    assert.deepEqual(figuresIn(['// Added.', ...edited].join('\n')), {
      12: '1 s waiting',
      23: '900 ms waiting',
      33: '900 ms waiting · 3 times',
    });
  });

  it('leave "0% CPU" out of a lens', () => {
    const { lenses } = annotationsOf().of(sourceOf(TEXT));
    assert.equal(lenses.find(({ line }) => line === 30)!.title, '1 call · 900 ms');
  });
});

describe('A lens above a line', () => {
  it('repeats the figure of a costly line only when the line is too long for it to be seen', () => {
    const calloutsIn = (text) =>
      annotationsOf(TREE, text)
        .of(sourceOf(text))
        .lenses.filter(({ target }) => target.view === 'lines')
        .map(({ line, title }) => [line, title]);
    assert.deepEqual(calloutsIn(TEXT), []);
    const longLines = LINES.map((line) => line.padStart(80)).join('\n');
    assert.deepEqual(calloutsIn(longLines), [
      [31, "$(flame) 900 ms waiting · 90% of all lines' time"],
    ]);
  });
});

describe("A line's hover", () => {
  const hoverOn = (line, tree?) => annotationsOf(tree).lineHover(sourceOf(TEXT), line)!;

  it('leads to the callee, straight to the cause, and back', () => {
    assert.deepEqual(
      [11, 21, 31].map((line) => linksIn(hoverOn(line))),
      [[21, 31], [31, 11], [21]],
    );
    assert.match(hoverOn(31), /3 times, 300 ms each[^]*Waited for ` timer ` 900 ms/);
    assert.equal(hoverOn(23), undefined);
  });

  it('marks every figure of an estimated wait', () => {
    const hover = hoverOn(11, 'main:11 callback=100 for=timer estimated');
    assert.match(hover, /Waited for ` timer ` \\~100 ms[^]*\\~100 ms of the waiting/);
  });

  it('leads to where a line is now', () => {
    const annotations = annotationsOf();
    const load = frameNamed(annotations.profile, 'load');
    assert.equal(annotations.lineOf(load, sourceOf(`\n\n${TEXT}`), 31), 33);
  });

  it('explains an estimate, a callback and our counting', () => {
    const hover = hoverOn(11, 'main:11 cpu=100 callback=100 counting=50 estimated');
    for (const part of [/marks an estimate/, /100 ms of the waiting/, /About 25.*mode sample/])
      assert.match(hover, part);
  });

  it('makes no link of a name', () => {
    const annotations = annotationsOf();
    const { strings } = annotations.profile;
    strings[strings.indexOf('report')] = 'x](command:flamelens.goToLine?[0,7]) <b>`';
    const hover = annotations.lineHover(sourceOf(TEXT), 11)!;
    assert.deepEqual(linksIn(hover), [21, 31]);
    assert.doesNotMatch(hover, /[^\\][<`]/);
  });
});
