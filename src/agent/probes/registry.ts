import { TOP_LEVEL_OFFSET } from '../../protocol/line-report';
import type { Scripts } from '../loading/scripts';
import { toolKey } from './expected-tools';
import { pace } from './pace';
import { Probe } from './probe';
import { Slots } from './slots';

/** The probes of a thread. Each is made when its function first runs. */
export class ProbeRegistry {
  readonly all: Probe[] = [];
  private readonly byId = new Slots<Probe>();

  constructor(private readonly scripts: Scripts) {}

  get(id: number): Probe {
    return this.byId.get(id) ?? this.add(id);
  }

  private add(id: number): Probe {
    const script = this.scripts.withProbe(id);
    const index = id - (script?.firstProbe ?? 0);
    const probe = new Probe(id, toolKey(script?.names[index] ?? ''));
    probe.isTopLevel = script?.probes[index] === TOP_LEVEL_OFFSET;
    if (script?.hasHotFunctions) pace.tighten();
    this.byId.set(id, probe);
    this.all.push(probe);
    return probe;
  }
}
