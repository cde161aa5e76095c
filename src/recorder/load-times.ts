import { TOP_LEVEL } from '../profile/frame-kind';
import { addTo } from '../profile/maps';
import { FrameKindCode, NONE, type PackageIndex, type Profile } from '../profile/model';
import type { FrameResolver } from '../sources/resolver';

/** What it cost to load each package, with what it loads in turn. */
export class LoadTimes {
  private readonly required = new Map<PackageIndex, number>();
  private readonly imported = new Map<PackageIndex, number>();

  constructor(private readonly resolver: FrameResolver) {}

  addRequired(file: string, ms: number): void {
    this.add(this.required, file, ms);
  }

  addImported(file: string, ms: number): void {
    this.add(this.imported, file, ms);
  }

  addTo(profile: Profile): void {
    const { packages } = profile;
    const totals = new Map(this.required);
    for (const [index, ms] of this.imported) addTo(totals, index, ms);
    const byName = new Map(packages.map(({ name }, index) => [name, index]));
    // An ES module is evaluated after its imports and not around them, so their time is added to
    // it.
    for (const [index, ms] of this.sampledAtTopLevel(profile)) {
      const importers = (packages[index].depChain ?? [])
        .slice(0, -1)
        .flatMap((name) => byName.get(name) ?? [])
        .filter((above) => !this.required.has(above));
      for (const payer of this.required.has(index) ? importers : [index, ...importers])
        addTo(totals, payer, ms);
    }
    for (const [index, ms] of totals) if (!packages[index].firstParty) packages[index].loadMs = ms;
  }

  private add(totals: Map<PackageIndex, number>, file: string, ms: number): void {
    const index = this.resolver.packageOf(file);
    if (index !== undefined) addTo(totals, index, ms);
  }

  /**
   * No hook surrounds the evaluation of an ES module. Samples under the outermost top level of a
   * dependency stand in.
   */
  private sampledAtTopLevel({
    stacks,
    frames,
    files,
    strings,
    threads,
  }: Profile): Map<PackageIndex, number> {
    const owners = new Int32Array(stacks.length);
    for (let stack = 0; stack < stacks.length; stack++) {
      const frame = stacks.frame[stack];
      const inherited = stacks.parent[stack] === NONE ? NONE : owners[stacks.parent[stack]];
      const isTopLevel =
        inherited === NONE &&
        frames.kind[frame] === FrameKindCode.dependency &&
        strings[frames.name[frame]] === TOP_LEVEL;
      owners[stack] = isTopLevel ? (files[frames.file[frame]].package ?? NONE) : inherited;
    }
    const totals = new Map<PackageIndex, number>();
    for (const { samples } of threads) {
      for (let sample = 0; sample < samples.length; sample++) {
        const owner = owners[samples.stack[sample]];
        if (owner !== NONE) addTo(totals, owner, samples.weight[sample]);
      }
    }
    return totals;
  }
}
