/** Attaches each integration in the way that it declares, and creates its watcher on first use. */
import { subscribe } from 'node:diagnostics_channel';
import type { Tracer } from '../../capture/tracer';
import { onBuiltinLoaded } from '../loading/builtins';
import { holdsFunctions } from '../loading/handover';
import { type PackageCopy, PackageFiles, type WantedFile } from '../loading/package-files';
import type { Integration } from './integration';
import { Observer } from './observer';

/** The files that these integrations patch, as data that can be sent to a loader thread. */
export function patchedFiles(integrations: Integration<unknown>[]): WantedFile[] {
  const patches = integrations.flatMap((integration) => integration.patches ?? []);
  return patches.map((patch) => ({
    package: patch.package,
    file: patch.file,
    functions: patch.functions,
  }));
}

class Attached {
  private readonly observer: Observer;
  private state: 'unused' | 'ready' | 'broken' = 'unused';
  private watcher: unknown;

  constructor(
    readonly integration: Integration<unknown>,
    tracer: Tracer,
  ) {
    this.observer = new Observer(tracer, integration.name);
  }

  /** This runs at every start-up, so it only subscribes. */
  attach(): void {
    const { channels = {}, builtins = {}, globalHook } = this.integration;
    for (const [name, listener] of Object.entries(channels)) {
      subscribe(name, (message) => this.run(listener, message as never));
    }
    for (const [name, patch] of Object.entries(builtins)) {
      onBuiltinLoaded(name, (exports) => this.run(patch, exports as never));
    }
    if (globalHook) {
      this.observer.guard(globalHook)(() => (this.isReady() ? this.watcher : undefined));
    }
  }

  run<Input>(step: (watcher: unknown, input: Input) => void, input: Input): void {
    if (!this.isReady()) return;
    try {
      step(this.watcher, input);
    } catch (fault) {
      this.observer.reportFault(fault);
    }
  }

  checkVersion({ name, version }: PackageCopy): void {
    const known = this.integration.versions?.[name];
    if (!known || known.some((prefix) => version.startsWith(`${prefix}.`))) return;
    const tested = known.map((prefix) => `${prefix}.x`).join(', ');
    this.observer.tracer.notice(
      `Flamelens does not know ${name} ${version}, so some of its calls may be missing. ` +
        `It knows ${tested}.`,
    );
  }

  private isReady(): boolean {
    if (this.state !== 'unused') return this.state === 'ready';
    this.state = 'broken';
    try {
      this.watcher = this.integration.create(this.observer);
      this.state = 'ready';
    } catch (fault) {
      this.observer.reportFault(fault);
    }
    return this.state === 'ready';
  }
}

export class Integrations {
  private readonly attached: Attached[];
  private readonly files: PackageFiles;
  private readonly checkedCopies = new Set<PackageCopy>();
  /** An ES module that `require` loads can be reported by both module systems. */
  private readonly patchedExports = new WeakSet<object>();

  constructor(integrations: Integration<unknown>[], tracer: Tracer) {
    this.attached = integrations.map((integration) => new Attached(integration, tracer));
    const versioned = integrations.flatMap(({ versions = {} }) => Object.keys(versions));
    const patched = patchedFiles(integrations).map((wanted) => wanted.package);
    this.files = new PackageFiles([...versioned, ...patched]);
    for (const attached of this.attached) attached.attach();
  }

  /** To be called after a file has run. It never throws. */
  onModuleLoaded(path: string, exports: unknown): void {
    const file = this.files.identify(path);
    if (!file) return;
    const { copy } = file;
    if (!this.checkedCopies.has(copy)) {
      this.checkedCopies.add(copy);
      for (const attached of this.attached) attached.checkVersion(copy);
    }
    if (Object(exports) !== exports || this.patchedExports.has(exports as object)) return;
    for (const attached of this.attached) {
      for (const patch of attached.integration.patches ?? []) {
        if (!file.matches(patch)) continue;
        if (holdsFunctions(exports as object) !== (patch.functions !== undefined)) continue;
        this.patchedExports.add(exports as object);
        attached.run((watcher) => patch.apply(watcher, exports as never, copy), undefined);
      }
    }
  }
}
