/** Small pieces of text that tooltips, tables and the details pane share. */
import { OTHER_CODE } from '../../src/analysis/cpu/call-tree';
import { memoize } from '../../src/analysis/shared/memo';
import {
  formatLocation,
  formatPercent,
  formatWeight,
  plainText,
} from '../../src/analysis/text/format';
import { frameKind, frameLocation, frameName, spanName } from '../../src/profile/access';
import { ANONYMOUS, TOP_LEVEL } from '../../src/profile/frame-kind';
import type {
  FrameIndex,
  FrameKind,
  Profile,
  SpanIndex,
  TimingKind,
} from '../../src/profile/model';
import { type Child, el, fill, styled } from '../dom';
import { cssColor, type Tint } from '../palette';
import type { FrameSource, Session } from '../session';
import { icon } from '../widgets/icons';
import type { Control } from '../widgets/toolkit';

const LONGEST_NAME = 300;
const LEGEND_ENTRIES = 12;

export const nameText = (name: string): string => plainText(name, LONGEST_NAME);

export const frameLabel = (profile: Profile, frame: FrameIndex): string =>
  frame === OTHER_CODE ? '(not my code)' : nameText(frameName(profile, frame));

/** For a bar, which has no other way to tell one function without a name from the next. */
export function barLabel(name: string, location: string | undefined): string {
  return location !== undefined && (name === ANONYMOUS || name === TOP_LEVEL)
    ? `${name} ${withoutFolders(location)}`
    : name;
}

const KIND_MEANINGS: Partial<Record<FrameKind, string>> = {
  gc: 'V8 freeing memory',
  program: 'V8 outside any function',
  profiler: "Flamelens's own work",
  idle: 'The time in which a thread had nothing to run, summed over all threads',
};

export const kindMeaning = (kind: FrameKind): string | undefined => KIND_MEANINGS[kind];

/** What a frame that is no function stands for. */
export function frameMeaning(profile: Profile, frame: FrameIndex): string | undefined {
  return frame === OTHER_CODE
    ? 'Libraries and Node, while no function of yours was on the stack'
    : kindMeaning(frameKind(profile, frame));
}

const withoutFolders = (location: string): string => location.replace(/^(node:)?.*[\\/]/, '$1');

export const spanLabel = (profile: Profile, span: SpanIndex): string =>
  nameText(spanName(profile, span));

/** The names that more than one file of own code has, such as index.ts. */
const sharedFileNames = memoize(({ files, packages }: Profile): Set<string> => {
  const seen = new Set<string>();
  const shared = new Set<string>();
  for (const file of files) {
    if (file.package === undefined || !packages[file.package].firstParty) continue;
    const name = withoutFolders(file.path);
    (seen.has(name) ? shared : seen).add(name);
  }
  return shared;
});

/**
 * `short` leaves out the folders, but for one that tells two files apart. Without `line`, the place
 * is the function's first line.
 */
export function locationText(
  profile: Profile,
  frame: FrameIndex | undefined,
  short = false,
  line?: number,
): string | undefined {
  const location = frame === undefined || frame < 0 ? undefined : frameLocation(profile, frame);
  const place = location && { file: location.file, line: line ?? location.line };
  const text = place && plainText(formatLocation(place, profile.meta.root));
  if (!short || !place || text === undefined) return text;
  const needsFolder = sharedFileNames(profile).has(withoutFolders(place.file));
  return needsFolder ? text.split(/[\\/]/).slice(-2).join('/') : withoutFolders(text);
}

/** A link in the editor, and plain text in a report. */
export function sourceLink(
  session: Session,
  frame: FrameIndex | undefined,
  short = false,
  line?: number,
): HTMLElement | undefined {
  const title = locationText(session.profile, frame, false, line);
  if (title === undefined) return undefined;
  const text = el('bdi', { dir: 'ltr' }, locationText(session.profile, frame, short, line));
  return session.canOpen(frame)
    ? el(
        'button.link.clip.source',
        { title, 'data-focus': title, click: () => session.openSource(frame, line) },
        text,
      )
    : el('span.muted.clip.source', { title }, text);
}

export const swatch = (pixel: number, style = ''): HTMLElement =>
  styled(el(`span.swatch${style && `.${style}`}`), { 'background-color': cssColor(pixel) });

export const clipped = (text: string): HTMLElement => el('span.clip', { title: text }, text);

/** A name that fills its line, and after it a note such as its place, if there is room. */
export const noted = (name: string, note: Child): HTMLElement =>
  el('span.noted', {}, clipped(name), note);

export const note = (text: string | undefined): Child =>
  !!text && el('span.muted.clip', { title: text }, text);

/** The start of a tooltip. */
export function heading(pixel: number, name: string, location: string | undefined): Child[] {
  return [
    el('div.heading', {}, swatch(pixel), el('strong', {}, name)),
    location !== undefined && el('div.muted', {}, location),
  ];
}

export function frameHeading({ profile, palette }: FrameSource, frame: FrameIndex): Child[] {
  return heading(
    palette.frame(frame),
    frameLabel(profile, frame),
    frameMeaning(profile, frame) ?? locationText(profile, frame),
  );
}

/** A fact without a value is left out. */
export type Fact = [label: string, value: Child];

export function facts(list: Fact[]): HTMLElement {
  const known = list.filter(([, value]) => value !== undefined && value !== false);
  return el(
    'dl.facts',
    {},
    ...known.flatMap(([label, value]) => [el('dt', {}, label), el('dd', {}, value)]),
  );
}

export function ifKnown<Value>(
  value: Value | undefined,
  format: (value: Value) => string,
): string | undefined {
  return value === undefined ? undefined : format(value);
}

export const estimate = (text: string, isEstimate: boolean | undefined): string =>
  isEstimate ? `~${text}` : text;

/** What the samples of this profile measure. */
export const weightNoun = ({ meta }: Profile): string =>
  ({ ms: 'CPU', samples: 'Samples', bytes: 'Memory' })[meta.sampleUnit];

export function weightWithShare({ meta }: Profile, weight: number, share: number): string {
  return `${formatWeight(weight, meta.sampleUnit)} · ${formatPercent(share)}`;
}

export function fillLegend(
  legend: HTMLElement,
  session: Session,
  tints: Tint[],
  ...others: Child[]
): void {
  const distinct = [...new Set(tints)];
  const more = distinct.length - LEGEND_ENTRIES;
  const entries = distinct
    .slice(0, LEGEND_ENTRIES)
    .map((tint) => el('li', {}, swatch(session.palette.pixel(tint)), nameText(tint.label)));
  fill(
    legend,
    ...others,
    ...entries,
    more > 0 &&
      el(
        'li',
        {
          title: distinct
            .slice(LEGEND_ENTRIES)
            .map(({ label }) => nameText(label))
            .join(', '),
        },
        `and ${more} more`,
      ),
  );
  legend.hidden = legend.childElementCount === 0;
}

export const TIMING_KINDS: Record<TimingKind, string> = {
  function: 'function',
  route: 'route served',
  request: 'request sent',
  span: 'span',
  tracked: 'tracked',
  reported: 'reported',
  test: 'test',
};

/**
 * Says what the page is narrowed to, with a button that undoes it. It is hidden while it has no
 * text.
 */
export function chip(undoLabel: string, undo: () => void): Control<string | undefined> {
  const label = el('span.clip');
  const element = el(
    'span.scope',
    { hidden: true },
    label,
    el(
      'button',
      { 'aria-label': undoLabel, title: `${undoLabel} (Esc)`, click: undo },
      icon('close'),
    ),
  );
  return {
    element,
    set(text) {
      element.hidden = text === undefined;
      element.title = label.textContent = text ?? '';
    },
  };
}

/** A titled part of the summary or the details pane. `style` is a class, or empty. */
export function panel(title: string, style: string, ...content: Child[]): HTMLElement {
  return el(
    style ? `section.${style}` : 'section',
    { 'aria-label': title },
    el('h3.caption', {}, title),
    ...content,
  );
}

/** A line of a short ranking, over a bar as long as its `share`. */
export function rankedRow(
  key: string,
  share: number,
  click: () => void,
  ...content: Child[]
): HTMLElement {
  return styled(el('button.ranked', { click, 'data-focus': key }, ...content), {
    '--share': `${Math.min(1, share) * 100}%`,
  });
}
