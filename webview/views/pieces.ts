/** Small pieces of text that tooltips, tables and the details pane share. */
import { OTHER_CODE } from '../../src/analysis/call-tree';
import { formatLocation, formatPercent, formatWeight, plainText } from '../../src/analysis/text';
import { frameLocation, frameName, spanName } from '../../src/profile/access';
import type { FrameIndex, Profile, SpanIndex, TimingKind } from '../../src/profile/model';
import { type Child, el, fill, styled } from '../dom';
import { cssColor, type Tint } from '../palette';
import type { Session } from '../session';

const LONGEST_NAME = 300;
const LEGEND_ENTRIES = 12;

export const nameText = (name: string): string => plainText(name, LONGEST_NAME);

export const frameLabel = (profile: Profile, frame: FrameIndex): string => (frame === OTHER_CODE ? '(not my code)' : nameText(frameName(profile, frame)));

export const spanLabel = (profile: Profile, span: SpanIndex): string => nameText(spanName(profile, span));

/** `short` leaves the folders out. */
export function locationText(profile: Profile, frame: FrameIndex | undefined, short = false): string | undefined {
  const location = frame === undefined || frame < 0 ? undefined : frameLocation(profile, frame);
  const text = location && plainText(formatLocation(location, profile.meta.root));
  return short ? text?.replace(/^(node:)?.*[\\/]/, '$1') : text;
}

/** A link in the editor, and plain text in a report. */
export function sourceLink(session: Session, frame: FrameIndex | undefined, short = false): HTMLElement | undefined {
  const title = locationText(session.profile, frame);
  if (title === undefined) return undefined;
  const text = el('bdi', { dir: 'ltr' }, locationText(session.profile, frame, short));
  return session.canOpen(frame)
    ? el('button.link.clip.source', { title, 'data-focus': title, click: () => session.openSource(frame) }, text)
    : el('span.muted.clip.source', { title }, text);
}

export const swatch = (pixel: number, style = ''): HTMLElement => styled(el(`span.swatch${style && `.${style}`}`), { 'background-color': cssColor(pixel) });

export const clipped = (text: string): HTMLElement => el('span.clip', { title: text }, text);

/** The start of a tooltip. */
export function heading(pixel: number, name: string, location: string | undefined): Child[] {
  return [el('div.heading', {}, swatch(pixel), el('strong', {}, name)), location !== undefined && el('div.muted', {}, location)];
}

/** A fact without a value is left out. */
export type Fact = [label: string, value: Child];

export function facts(list: Fact[]): HTMLElement {
  const known = list.filter(([, value]) => value !== undefined && value !== false);
  return el('dl.facts', {}, ...known.flatMap(([label, value]) => [el('dt', {}, label), el('dd', {}, value)]));
}

export function ifKnown<Value>(value: Value | undefined, format: (value: Value) => string): string | undefined {
  return value === undefined ? undefined : format(value);
}

export const estimate = (text: string, isEstimate: boolean | undefined): string => (isEstimate ? `~${text}` : text);

/** What the samples of this profile measure. */
export const weightNoun = ({ meta }: Profile): string => ({ ms: 'CPU', samples: 'Samples', bytes: 'Memory' })[meta.sampleUnit];

export function weightWithShare({ meta }: Profile, weight: number, share: number): string {
  return `${formatWeight(weight, meta.sampleUnit)} · ${formatPercent(share)}`;
}

export function fillLegend(legend: HTMLElement, session: Session, tints: Tint[], ...others: Child[]): void {
  const distinct = [...new Set(tints)];
  const more = distinct.length - LEGEND_ENTRIES;
  const entries = distinct.slice(0, LEGEND_ENTRIES).map((tint) => el('li', {}, swatch(session.palette.pixel(tint)), nameText(tint.label)));
  fill(legend, ...others, ...entries, more > 0 && el('li', {}, `and ${more} more`));
  legend.hidden = legend.childElementCount === 0;
}

export const TIMING_KINDS: Record<TimingKind, string> = {
  function: 'function', route: 'route served', request: 'request sent', span: 'span', tracked: 'tracked', reported: 'reported',
};

/** A titled part of the summary or the details pane. `style` is a class, or empty. */
export function panel(title: string, style: string, ...content: Child[]): HTMLElement {
  return el(style ? `section.${style}` : 'section', { 'aria-label': title }, el('h3.caption', {}, title), ...content);
}

/** A line of a short ranking, over a bar as long as its `share`. */
export function rankedRow(key: string, share: number, click: () => void, ...content: Child[]): HTMLElement {
  return styled(el('button.ranked', { click, 'data-focus': key }, ...content), { '--share': `${Math.min(1, share) * 100}%` });
}
