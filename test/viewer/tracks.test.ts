// The tracks take short cuts to draw by the pixel. Here they are held to the plain way of finding every bar.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { callPaths, topDownTree } from '../../src/analysis/cpu/call-tree';
import { frameName } from '../../src/profile/access';
import { ProfileBuilder } from '../../src/profile/builder';
import { NONE } from '../../src/profile/model';
import { cpuTracks } from '../../webview/chart/cpu-tracks';
import { flameTrack } from '../../webview/chart/flame-layout';
import { tickUnit } from '../../webview/chart/ruler';
import { spanTracks } from '../../webview/chart/span-track';
import { profileFrom } from '../support/profiles';

const SEEDED = { seed: 6, numRuns: 150 };
const byPlace = (a, b) => a.row - b.row || a.start - b.start;

function allBars(track) {
  const found = track.find(() => true);
  return Array.from({ length: found.count }, (_, index) => found.at(index)).sort(byPlace);
}

/** The item in each pixel of each row, for a window of `width` pixels. */
function paint(track, origin, perPixel, width, firstRow = 0, endRow = track.rows) {
  const pixels = Array.from({ length: endRow - firstRow }, () => new Array(width).fill(undefined));
  track.paint({
    origin,
    perPixel,
    width,
    firstRow,
    endRow,
    xOf: (position) => (position - origin) / perPixel,
    positionOf: (x) => origin + (x + 0.5) * perPixel,
    bar: (row, left, right, item) => pixels[row - firstRow].fill(item, left, right),
  });
  return pixels;
}

describe('the flame chart', () => {
  const path = fc.oneof(
    { weight: 9, arbitrary: fc.array(fc.constantFrom('a', 'b'), { minLength: 1, maxLength: 9 }) },
    fc.constant(['(idle)']),
  );
  const samples = fc.array(fc.tuple(path, fc.constantFrom(1, 1, 3, 150)), {
    minLength: 1,
    maxLength: 25,
  });
  const chartOf = (text) => {
    const profile = profileFrom(text);
    const {
      tracks: [track],
      frameOf,
    } = cpuTracks(profile, callPaths(profile));
    const named = ({ item, ...bar }) => ({ ...bar, name: frameName(profile, frameOf[item]) });
    return { track, named };
  };
  const textOf = (runs) => runs.map(([names, count]) => `${names.join(';')} 1x${count}`).join('\n');

  it('has one bar for each run of samples with the same path', () => {
    fc.assert(
      fc.property(samples, (runs) => {
        const expected: any[] = [];
        let open: any[] = [];
        let time = 0;
        for (const [names, count] of runs) {
          const shown = names[0] === '(idle)' ? [] : names;
          const differs = shown.findIndex((name, row) => open[row]?.name !== name);
          open = shown.map((name, row) =>
            differs < 0 || row < differs
              ? open[row]
              : expected[expected.push({ row, start: time, end: 0, name }) - 1],
          );
          time += count;
          for (const bar of open) bar.end = time;
        }
        const { track, named } = chartOf(textOf(runs));
        assert.deepEqual(allBars(track).map(named), expected.sort(byPlace));
      }),
      SEEDED,
    );
  });

  it('paints in each pixel the bar that a hover finds there, at any zoom and scroll', () => {
    fc.assert(
      fc.property(
        samples,
        fc.constantFrom(0.13, 0.9, 7.3, 171),
        fc.nat(40),
        fc.nat(3),
        (runs, perPixel, origin, firstRow) => {
          const { track } = chartOf(textOf(runs));
          paint(track, origin + 0.017, perPixel, 60, firstRow, firstRow + 4).forEach(
            (line, row) => {
              assert.deepEqual(
                line,
                line.map(
                  (_, x) =>
                    track.barAt(firstRow + row, origin + 0.017 + (x + 0.5) * perPixel)?.item,
                ),
              );
            },
          );
        },
      ),
      SEEDED,
    );
  });

  it('does not cut a call in two where garbage collection interrupted it', () => {
    const { track, named } = chartOf(
      'main;parse;scan 2\n(garbage collector) 1\nmain;parse 2\n(idle) 1\n(garbage collector) 1\nmain 1',
    );
    assert.deepEqual(
      allBars(track)
        .map(named)
        .map(({ row, name, start, end }) => `${row} ${name} ${start}..${end}`),
      [
        '0 main 0..5',
        '0 (garbage collector) 6..7',
        '0 main 7..8',
        '1 parse 0..5',
        '2 scan 0..2',
        '2 (garbage collector) 2..3',
      ],
    );
  });

  it('bridges a few stacks that V8 failed to read, but not a long stay outside JavaScript', () => {
    const rootsWith = (count) =>
      allBars(chartOf(`main 1\n(program) 1x${count}\nmain 1`).track).filter(({ row }) => row === 0)
        .length;
    assert.deepEqual([rootsWith(3), rootsWith(4)], [1, 3]);
  });

  it('merges into a flame graph with the heaviest callee first', () => {
    const profile = profileFrom('main;small 1\nmain;big 2\nother 1\nmain 3\nmain;big 2');
    const tree = topDownTree(profile);
    const bars = allBars(flameTrack(tree, tree.self, tree.total));
    assert.deepEqual(
      bars.map(
        ({ row, item, start, end }) =>
          `${row} ${frameName(profile, tree.frame[item])} ${start}..${end}`,
      ),
      ['0 main 0..8', '0 other 8..9', '1 big 0..4', '1 small 4..5'],
    );
  });
});

describe('the rows of spans', () => {
  const spanLists = fc.array(
    fc.record({ start: fc.nat(60), length: fc.nat(25), parent: fc.nat(), thread: fc.nat(1) }),
    { minLength: 1, maxLength: 60 },
  );
  function spansOf(list) {
    const builder = new ProfileBuilder({ name: 'spans', format: 'test' });
    list.forEach(({ start, length, parent, thread }, span) => {
      builder.span({
        name: 'span',
        type: 'step',
        origin: 'manual',
        thread,
        startMs: start,
        endMs: start + length,
        parent: (parent % (span + 1)) - 1,
      });
    });
    return builder.build().spans;
  }

  it('never lets concurrent spans share a row, and puts a child below its parent', () => {
    fc.assert(
      fc.property(spanLists, (list) => {
        const spans = spansOf(list);
        const tracks = spanTracks(spans, 2);
        assert.equal(tracks.flatMap(allBars).length, list.length);
        for (const track of tracks) {
          const bars = allBars(track);
          for (const bar of bars) {
            assert.ok(
              !bars.some(
                (other) =>
                  other !== bar &&
                  other.row === bar.row &&
                  other.start < bar.end &&
                  bar.start < other.end,
              ),
            );
            const parent = spans.parent[bar.item];
            if (parent !== NONE && spans.thread[parent] === spans.thread[bar.item])
              assert.ok(track.barOf(parent).row < bar.row);
          }
        }
      }),
      SEEDED,
    );
  });

  it('reuses a row once it is free', () => {
    const { spans } = profileFrom(
      'span root 0..10\n  span a 0..4\n  span b 1..6\n  span c 4..8\n  span d 8..9',
    );
    const [track] = spanTracks(spans, 1);
    assert.deepEqual(
      [0, 1, 2, 3, 4].map((span) => track.barOf(span).row),
      [0, 1, 2, 1, 1],
    );
  });

  it('gives a span thinner than a pixel a pixel, and lets a hover find it', () => {
    const [track] = spanTracks(profileFrom('span blink 500.2..500.3').spans, 1);
    assert.deepEqual(paint(track, 0, 100, 8), [
      [undefined, undefined, undefined, undefined, undefined, 0, undefined, undefined],
    ]);
    assert.equal(track.barAt(0, 550, 100)?.item, 0);
    assert.equal(track.barAt(0, 750, 100), undefined);
  });
});

describe('the ruler', () => {
  it('counts bytes in a unit that keeps its labels short', () => {
    const suffixes = [900, 40e3, 1.5e6, 300e6, 5e9].map((end) => tickUnit('bytes', 0, end)[1]);
    assert.deepEqual(suffixes, [' B', ' kB', ' kB', ' MB', ' GB']);
  });
});
