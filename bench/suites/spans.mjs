// What one span() costs, with its await, against the tracers a user would otherwise reach for.
import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import { root } from '../../scripts/paths.mjs';
import { installProject, nodeBinary } from '../../scripts/tools.mjs';
import { alternate, median, ratios, spread } from '../measure.mjs';

const ROUNDS = 5;
const PEERS = {
  'llm-chain-profiler': 'llm-chain-profiler',
  opentelemetry: 'the OpenTelemetry SDK',
};
const run = promisify(execFile);

export default async function* spans() {
  const script = path.join(
    installProject(path.join(root, 'bench', 'projects', 'spans')),
    'measure.cjs',
  );
  for (const major of [20, 24]) {
    const node = nodeBinary(major);
    const measure = (name) => async () =>
      JSON.parse((await run(node, ['--expose-gc', script, name])).stdout);
    const names = ['flamelens', ...Object.keys(PEERS), 'disabled', 'bare'];
    const results = await alternate(
      Object.fromEntries(names.map((name) => [name, measure(name)])),
      ROUNDS,
    );
    const figures = (name, unit) => results[name].map((result) => result[unit]);
    const against = (peer, unit) =>
      `${Math.round(median(figures('flamelens', unit)))} against ${Math.round(median(figures(peer, unit)))} ${unit}`;

    for (const [peer, label] of Object.entries(PEERS)) {
      const faster = ratios(figures(peer, 'ns'), figures('flamelens', 'ns'));
      const smaller = ratios(figures(peer, 'bytes'), figures('flamelens', 'bytes'));
      yield {
        work: `one \`span()\` against ${label}, Node ${major}`,
        result: `${spread(faster, 'x')} faster, ${against(peer, 'ns')}`,
        target: '5x faster',
        met: median(faster) >= 5,
      };
      yield {
        work: `memory of a span against ${label}, Node ${major}`,
        result: `${spread(smaller, 'x')} smaller, ${against(peer, 'bytes')}`,
        target: '5x smaller',
        met: median(smaller) >= 5,
      };
    }
    const added = figures('disabled', 'ns').map((ns, round) => ns - figures('bare', 'ns')[round]);
    yield {
      work: `one \`span()\` while disabled, over a bare call, Node ${major}`,
      result: spread(added, ' ns'),
      target: '20 ns or less',
      met: median(added) <= 20,
    };
  }
}
