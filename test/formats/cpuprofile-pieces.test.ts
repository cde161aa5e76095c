import assert from 'node:assert/strict';
import fc from 'fast-check';
import { readCpuProfile } from '../../src/formats/import/cpuprofile';
import { readCpuProfileInPieces } from '../../src/formats/import/cpuprofile-pieces';
import { opened, refused, SEED, smallCpuProfile, stacksOf, v8Node } from './support';

const source = { name: 'data' };
const inPieces = (json, pieceBytes) =>
  readCpuProfileInPieces(Buffer.from(JSON.stringify(json)), source, pieceBytes);

describe("a .cpuprofile in V8's own layout", () => {
  it('is read in pieces of any size as it is read whole', () => {
    const node = fc.record({
      name: fc.constantFrom('a', 'größe', '},{"id":7', ''),
      parent: fc.nat(),
      ticks: fc.nat(3),
    });
    fc.assert(
      fc.property(
        fc.array(node, { minLength: 1, maxLength: 30 }),
        fc.nat(400),
        (list, pieceBytes) => {
          const childrenOf = (id) =>
            list.flatMap(({ parent }, index) =>
              1 + (parent % (index + 1)) === id ? [index + 2] : [],
            );
          const nodes = [{ name: '(root)', ticks: 0 }, ...list].map(({ name, ticks }, index) =>
            v8Node(index + 1, name, {
              children: childrenOf(index + 1),
              positionTicks: [{ line: 9, ticks }],
            }),
          );
          const json = {
            nodes,
            startTime: 0,
            endTime: 1e5,
            samples: nodes.map(({ id }) => id),
            timeDeltas: nodes.map(() => 1000),
          };
          assert.deepEqual(inPieces(json, pieceBytes), readCpuProfile(json, source));
        },
      ),
      { seed: SEED, numRuns: 100 },
    );
  });

  it('is read from its bytes as it is by JSON.parse, whatever one of them is changed to', () => {
    const callFrame = (functionName) => ({
      functionName,
      scriptId: '3',
      url: 'file:///a.js',
      lineNumber: 4,
      columnNumber: 2,
    });
    const leaves = ['same', 'same', 'sane', 'RegExp: a{2},', 'größe', 'same'].map(
      (name, index) => ({
        id: index + 2,
        callFrame: callFrame(name),
        hitCount: 12,
        ...(index === 2 && { deoptReason: 'unknown' }),
        positionTicks: [
          { line: 5, ticks: 2 },
          { line: 16, ticks: 10 },
        ],
      }),
    );
    const samples = leaves.map(({ id }) => id);
    const nodes = [
      { id: 1, callFrame: callFrame('(root)'), hitCount: 0, children: samples },
      ...leaves,
    ];
    const text = JSON.stringify({
      nodes,
      startTime: 0,
      endTime: 9000,
      samples,
      timeDeltas: samples.map(() => 1000),
    });
    const attempt = (read) => {
      try {
        return read();
      } catch (error: any) {
        assert.match(error.name, /^(Input|Syntax)Error$/);
        return 'refused';
      }
    };
    assert.deepEqual(inPieces(JSON.parse(text), 0), readCpuProfile(JSON.parse(text), source));
    fc.assert(
      fc.property(fc.nat(text.length - 1), fc.constantFrom(...'07-,"}]x ', ''), (at, character) => {
        const changed = text.slice(0, at) + character + text.slice(at + 1);
        const scanned = attempt(() => readCpuProfileInPieces(Buffer.from(changed), source, 0));
        if (scanned)
          assert.deepEqual(
            scanned,
            attempt(() => readCpuProfile(JSON.parse(changed), source)),
          );
      }),
      { seed: SEED, numRuns: 1000, interruptAfterTimeLimit: 5000 },
    );
  });

  it('is left to the general reader when a cut falls inside a node, or the text is damaged', async () => {
    const json = smallCpuProfile();
    Object.assign(json.nodes[0], { notes: [{ id: 1 }, { id: 2 }] });
    assert.equal(inPieces(json, 0), undefined);
    assert.deepEqual(stacksOf(await opened(json)), { main: 1, 'main;parse': 5 });
    await refused(
      JSON.stringify(smallCpuProfile()).replace('"(root)"', '(root)'),
      /JSON is not valid/,
    );
  });
});
