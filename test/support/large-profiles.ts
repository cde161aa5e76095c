import { ProfileBuilder } from '../../src/profile/builder';
import { NONE, type Profile } from '../../src/profile/model';

/** The same numbers from 0 to 1 every time. */
function seededRandom(seed: number) {
  return () => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return seed / 2 ** 32;
  };
}

/** A program that wanders up and down 60,000 call paths of 5,000 functions, up to 60 deep, with a sample each millisecond. */
export function manySamples(count: number): Profile {
  const random = seededRandom(1);
  const builder = new ProfileBuilder({
    name: `${count} samples`,
    format: 'flamelens',
    root: '/app',
  });
  const frames = Array.from({ length: 5000 }, (_, index) => {
    const file =
      index % 3 === 0
        ? `/app/src/part${index % 40}.js`
        : `/app/node_modules/package${index % 25}/index.js`;
    return builder.frame({ name: `function${index}`, file, line: index + 1 });
  });
  const thread = builder.thread('main');
  const callees: number[][] = [[]];
  const path = [builder.stack(NONE, frames[0])];
  for (let sample = 0; sample < count; sample++) {
    path.length = Math.max(1, path.length - Math.floor(random() ** 4 * 30));
    for (let calls = Math.floor(random() * 14); calls > 0 && path.length < 60; calls--) {
      const known = callees[path.at(-1)!];
      if (known.length < 4 && callees.length < 60_000 && random() < 1 / (1 + 8 * known.length)) {
        known.push(builder.stack(path.at(-1)!, frames[Math.floor(random() * frames.length)]));
        callees[known.at(-1)!] ??= [];
      }
      if (known.length > 0) path.push(known[Math.floor(random() * known.length)]);
    }
    builder.sample(thread, path.at(-1)!, sample, 1);
  }
  return builder.build();
}

/** A server with about eight requests open at any time. Each has four steps, two of them side by side. */
export function manySpans(count: number): Profile {
  const random = seededRandom(2);
  const builder = new ProfileBuilder({ name: `${count} spans`, format: 'flamelens', root: '/app' });
  const thread = builder.thread('main');
  const steps = [
    ['authenticate', 0, 0.1],
    ['loadUser', 0.1, 0.6],
    ['loadOrders', 0.12, 0.8],
    ['render', 0.8, 0.98],
  ] as const;
  for (let request = 0; request < count / 5; request++) {
    const [startMs, ms] = [request * 2 + random(), 4 + random() * 24];
    const parent = builder.span({
      name: `GET /page${request % 20}`,
      type: 'chain',
      origin: 'http-server',
      thread,
      startMs,
      endMs: startMs + ms,
    });
    for (const [name, from, to] of steps) {
      builder.span({
        name,
        type: 'step',
        origin: 'function',
        thread,
        parent,
        startMs: startMs + ms * from,
        endMs: startMs + ms * to,
      });
    }
  }
  return builder.build();
}
