import { NONE } from '../../src/profile/model';
import { frameNamed, profileFrom } from './profiles';

/**
 * A Profile with times on lines, from a tree of the lines that called each other.
 *
 *     main:12 wait=300                    line 12 of `main`; a function starts on a multiple of ten
 *       load:21 cpu=5 wait=200 for=timer  indentation is a call; `for` is what the line started
 *
 * The other figures are `blocked`, `resumed`, `callback`, `count`, the flag `estimated`, and the
 * function's `calls` and `counting`. `rest` is text for `profileFrom`, in which `name@` stands for
 * one of these functions.
 */
export function linesFrom(tree: string, rest = '', meta = {}) {
  const open: any[] = [];
  const nodes = tree
    .split('\n')
    .filter((text) => text.trim())
    .map((text, index) => {
      const [place, ...words] = text.trim().split(/\s+/);
      const [name, line] = place.split(':');
      const indent = text.search(/\S/);
      while (open.length > 0 && open.at(-1).indent >= indent) open.pop();
      const node: any = { index, indent, name, line: Number(line), parent: open.at(-1) };
      Object.assign(node, { cpu: 0, wait: 0, blocked: 0, resumed: 0 });
      for (const [key, value = 'yes'] of words.map((word) => word.split('=')))
        node[key] = Number.isNaN(Number(value)) ? value : Number(value);
      node.total = node.cpu + node.wait + node.blocked;
      open.push(node);
      return node;
    });

  const names = [...new Set(nodes.map((node) => node.name))];
  const linesOf = (name) => nodes.filter((node) => node.name === name);
  const wordOf = (name) => `${name}@main.js:${Math.floor(linesOf(name)[0].line / 10) * 10}`;
  const calls = names.map((name) => {
    const count = linesOf(name).find((node) => node.calls)?.calls ?? 1;
    const total = linesOf(name).reduce((sum, node) => sum + node.total, 0);
    return `calls ${wordOf(name)}${` ${total / count}`.repeat(count)}`;
  });
  const spelt = rest.replace(/(\w+)@(?=[;\s]|$)/g, (all, name) =>
    names.includes(name) ? wordOf(name) : all,
  );
  const profile = profileFrom([...calls, spelt].join('\n'), { mode: 'full', ...meta });

  const times = new Map();
  for (const node of nodes) {
    const frame = frameNamed(profile, node.name);
    const key = `${node.name}:${node.line}`;
    if (!times.has(key))
      times.set(key, { frame, line: node.line, cpuMs: 0, waitMs: 0, blockedMs: 0 });
    const time = times.get(key);
    node.time = time;
    time.cpuMs += node.cpu;
    time.waitMs += node.wait;
    time.blockedMs += node.blocked;
    time.estimated = Boolean(node.estimated);
    if (node.count) time.count = (time.count ?? 0) + node.count;
    if (node.callback) time.callbackWaitMs = node.callback;
    if (node.for) time.waitedFor = [{ what: node.for, ms: time.waitMs || node.callback }];
    if (node.counting) profile.timings[names.indexOf(node.name)].countingMs = node.counting;
    profile.frames.endLine[frame] = Math.max(profile.frames.endLine[frame], node.line);
    if (!node.parent) continue;
    node.parent.time.callees ??= [];
    const { callees } = node.parent.time;
    const callee = callees.find((each) => each.frame === frame);
    if (callee) callee.ms += node.total;
    else callees.push({ frame, ms: node.total });
  }
  profile.lineTimes = [...times.values()];
  profile.linePaths = nodes.map((node) => ({
    parent: node.parent?.index ?? NONE,
    frame: node.time.frame,
    line: node.line,
    waitMs: node.wait,
    resumedMs: node.resumed,
    ...(node.callback && { callbackWaitMs: node.callback }),
  }));
  return profile;
}
