import { mkdtempSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { compareProfiles } from '../../analysis/comparison/index';
import { comparisonMarkdown } from '../../analysis/markdown/comparison';
import { reportMarkdown } from '../../analysis/markdown/report';
import { formatMs } from '../../analysis/text/format';
import { briefSummaryText } from '../../analysis/text/summary';
import { profileIn, type Time } from '../../analysis/wall/export';
import type { ToolAnswer, ToolContext } from '../../assistant/context';
import { loadAssistant } from '../../assistant/load';
import { writeAtomically } from '../../io/atomic';
import { EXPORT_FORMATS, type ExportFormatId, exportProfile } from '../../io/export';
import { htmlReport } from '../../io/html-report';
import { openProfile } from '../../io/open';
import { defaultProfilePath, saveProfile } from '../../io/save';
import { frameName } from '../../profile/access';
import { InputError, messageOf } from '../../profile/input-error';
import { type FrameIndex, NONE, type Profile } from '../../profile/model';
import { type PackedMessage, packProfile } from '../../protocol/packed';
import { Recorder, type RecorderOptions } from '../../recorder/recorder';
import { type TestChoice, type TestCommand, testCommand } from '../../recorder/tests/command';
import { lineTextReader } from '../../sources/line-text';
import { Annotations } from './annotations';
import { firstPlace } from './first-place';
import { healthLabel } from './health-label';
import { lineTextsIn, readerIn } from './line-texts';
import { localFileOf } from './local-files';
import type { FileAnnotations, HealthLabel, ProfileSource, SourceText } from './protocol';

interface ExportChoice {
  id: string;
  label: string;
  extension: string;
  time: Time;
}

const HTML: ExportChoice = {
  id: 'html',
  label: 'Report that opens in any browser',
  extension: '.html',
  time: 'cpu',
};

/** Everything slow that the editor asks about one profile. It runs in a worker thread. */
export class Service {
  private annotations!: Annotations;
  private recorder!: Recorder;
  private base?: Profile;
  /** Where a run is saved, as the editor spells it: `meta.root` has its links followed. */
  private root!: string;
  private readonly toolCancellation = new AbortController();
  private saved?: ReturnType<typeof save>;

  constructor(
    private readonly onProgress: (fraction: number) => void,
    private readonly onDraft?: (message: PackedMessage) => void,
  ) {}

  private get profile(): Profile {
    return this.annotations.profile;
  }

  testCommand(choice: TestChoice): TestCommand {
    return testCommand(choice, __dirname);
  }

  async open(
    { file, previous, compareWith }: ProfileSource,
    root = path.dirname(file),
  ): Promise<void> {
    this.root = root;
    const parts = compareWith ? 2 : 1;
    const profile = await openProfile(file, {
      root,
      onProgress: (fraction) => this.onProgress(fraction / parts),
      onDraft: compareWith ? undefined : (draft) => this.onDraft?.(draftMessage(draft)),
    });
    if (compareWith)
      this.base = await openProfile(compareWith, {
        root,
        onProgress: (fraction) => this.onProgress((1 + fraction) / parts),
      });
    this.annotations = new Annotations(profile, await openPrevious(previous));
  }

  /** Returns the variables that put a program under the profiler. */
  async record(
    options: Omit<RecorderOptions, 'dist'>,
    environment: NodeJS.ProcessEnv,
  ): Promise<Record<string, string>> {
    this.root = options.root;
    this.recorder = await Recorder.start({ ...options, dist: __dirname });
    return this.recorder.environment(environment);
  }

  /** Makes the run so far the profile. Undefined until a program has connected. */
  snapshot(thresholdPercent: number): { health?: HealthLabel } | undefined {
    if (!this.recorder.connected) return undefined;
    this.annotations = new Annotations(this.recorder.snapshot(), undefined, this.annotations);
    return { health: healthLabel(this.profile, thresholdPercent) };
  }

  stop(pid: number | undefined): Promise<void> {
    return this.recorder.stop(pid);
  }

  /**
   * Ends the recording and saves it. `problem` is something to tell the user although there is a
   * profile.
   */
  async finish(
    exitCode: number | undefined,
    stopped: boolean,
    previous?: string,
  ): Promise<{ file: string; summary: string; problem?: string }> {
    const profile = await this.recorder.finish({ exitCode });
    const { meta, timings } = profile;
    // A terminal reports 0 for a process that a signal ended.
    if (meta.exitCode === 0 && (stopped || meta.partial)) delete meta.exitCode;
    const syntaxError =
      this.recorder.syntaxError && `The program has a syntax error at ${this.recorder.syntaxError}`;
    if (syntaxError && !timings.some(({ calls }) => calls > 0)) throw new InputError(syntaxError);
    const failureToLoad = this.recorder.failureToLoad(profile);
    if (failureToLoad) throw new InputError(failureToLoad);

    const { file, problem } = await this.saveOnce(profile);
    this.annotations = new Annotations(profile, await openPrevious(previous), this.annotations);
    const ending = meta.partial
      ? 'partial'
      : stopped
        ? 'stopped'
        : meta.exitCode
          ? `exit code ${meta.exitCode}`
          : undefined;
    return {
      file,
      summary: [formatMs(meta.durationMs), ending].filter(Boolean).join(', '),
      problem: problem ?? syntaxError,
    };
  }

  async saveSoFar(): Promise<void> {
    if (!this.recorder.connected) return this.discard();
    this.recorder.notice(
      'The editor was closed while the program ran, so the rest of the run is missing.',
    );
    const profile = asSaved(this.recorder.snapshot());
    this.discard();
    await this.saveOnce(profile);
  }

  /** A window that closes ends its program too, so both ways of saving may be asked for. */
  private saveOnce(profile: Profile): ReturnType<typeof save> {
    return (this.saved ??= save(profile, this.root));
  }

  discard(): void {
    this.recorder?.dispose();
  }

  viewerMessage(update: boolean): PackedMessage {
    const profile = packProfile(this.profile);
    return this.base
      ? { type: 'packed-compare', base: packProfile(this.base), head: profile }
      : {
          type: 'packed-profile',
          profile,
          update,
          lineTexts: lineTextsIn(this.root, this.profile),
        };
  }

  annotate(source: SourceText): FileAnnotations {
    return this.annotations.of(source);
  }

  hover(source: SourceText, line: number): string | undefined {
    return this.annotations.hover(source, line);
  }

  lineHover(source: SourceText, line: number): string | undefined {
    return this.annotations.lineHover(source, line);
  }

  /** For the run's terminal. */
  summary(width: number | undefined): string {
    const lineText = readerIn(this.root, this.profile);
    return briefSummaryText(this.profile, { color: true, width, lineText });
  }

  firstPlace(): ReturnType<typeof firstPlace> {
    return firstPlace(this.profile);
  }

  findSource(frame: FrameIndex, roots: string[]): { file: string } | { missing: string } {
    const { frames, files } = this.profile;
    const index = frames.file[frame] ?? NONE;
    if (index === NONE)
      return { missing: `${frameName(this.profile, frame) ?? 'This'} has no source.` };
    const file = localFileOf(this.profile, index, roots);
    if (file) return { file };
    const recorded = files[index].path;
    return {
      missing: recorded.startsWith('node:')
        ? `${recorded} is part of Node itself.`
        : `${recorded} is not on this machine.`,
    };
  }

  positionOf(
    frame: FrameIndex,
    source: SourceText,
    line?: number,
  ): { line: number; column?: number } {
    const { frames } = this.profile;
    const now = this.annotations.lineOf(frame, source, line) ?? line ?? (frames.line[frame] || 1);
    return line === undefined ? { line: now, column: frames.column[frame] || 1 } : { line: now };
  }

  /** `files` are the paths to name in the text: the base first, if this is a comparison. */
  markdown(files: string[], roots: string[]): string {
    const { base } = this;
    const head = asSaved(this.profile);
    if (base) {
      const runs = { base, head, files: files as [string, string] };
      return comparisonMarkdown(compareProfiles(base, head), runs);
    }
    const lineText = lineTextReader(head, (file) => localFileOf(head, file, roots));
    return reportMarkdown(head, { file: files.at(0), lineText });
  }

  /** Answers an assistant. The thread then serves only this one call. */
  callTool(
    name: string,
    input: unknown,
    host: Pick<ToolContext, 'cwd' | 'node' | 'env'>,
  ): Promise<ToolAnswer> {
    return loadAssistant().callTool(name, input, {
      ...host,
      dist: __dirname,
      signal: this.toolCancellation.signal,
      onProgress: (elapsed, limit) => this.onProgress(Math.min(1, elapsed / limit)),
    });
  }

  cancelTool(): void {
    this.toolCancellation.abort();
  }

  exportFormats(): ExportChoice[] {
    const choices: ExportChoice[] = [HTML];
    for (const { id, label, extension, takesWallTime } of EXPORT_FORMATS) {
      choices.push({ id, label, extension, time: 'cpu' });
      if (takesWallTime)
        choices.push({ id, label: `${label}, in wall time`, extension, time: 'wall' });
    }
    return choices;
  }

  /** Returns what the user should know about the file. */
  async export(format: string, file: string, time: Time): Promise<string[]> {
    const profile = asSaved(this.profile);
    if (format !== HTML.id)
      return exportProfile(profileIn(time, profile), format as ExportFormatId, file);
    await writeAtomically(file, htmlReport(profile, __dirname));
    return [];
  }
}

/** What the viewer draws while the sources are read. */
function draftMessage(draft: Profile): PackedMessage {
  const notices = [
    ...draft.meta.notices,
    'The sources are still being read, so names and lines may change.',
  ];
  return {
    type: 'packed-profile',
    profile: packProfile({ ...draft, meta: { ...draft.meta, notices } }),
  };
}

/** A snapshot that leaves the editor will never be completed. */
function asSaved(profile: Profile): Profile {
  const { running, ...meta } = profile.meta;
  return running ? { ...profile, meta: { ...meta, partial: true } } : profile;
}

/** The run before may have been deleted since, which only costs the lenses their changes. */
async function openPrevious(file: string | undefined): Promise<Profile | undefined> {
  return file === undefined ? undefined : openProfile(file).catch(() => undefined);
}

/** A folder that cannot be written to must not cost the user the run. */
async function save(profile: Profile, root: string): Promise<{ file: string; problem?: string }> {
  const saveUnder = async (folder: string): Promise<string> => {
    const file = defaultProfilePath(folder, profile.meta.name);
    await saveProfile(profile, file);
    return file;
  };
  try {
    return { file: await saveUnder(root) };
  } catch (error) {
    const file = await saveUnder(mkdtempSync(path.join(os.tmpdir(), 'flamelens-')));
    return { file, problem: `${messageOf(error)} The profile was saved as ${file} instead.` };
  }
}
