import { hasSamples } from '../../src/analysis/activity';
import { type Finding, findings } from '../../src/analysis/findings';
import { shareOf } from '../../src/analysis/known';
import type { Scope } from '../../src/analysis/scope';
import { formatMs, formatPercent, formatWeight } from '../../src/analysis/text';
import { NONE, type Profile } from '../../src/profile/model';
import { afterPaint, type Child, el, fill, keepingFocus } from '../dom';
import { functionsIn, packagesIn, stepsIn, totalsIn } from '../figures';
import { memoizeLast } from '../memo';
import type { Palette } from '../palette';
import type { Session } from '../session';
import { frameSelection, spanSelection } from '../state';
import { clipped, locationText, nameText, panel, rankedRow, sourceLink, swatch, weightNoun } from '../views/pieces';
import type { Part } from '../views/view';
import { icon } from '../widgets/icons';

const LISTED = 5;

export const hasSummary = (profile: Profile): boolean => hasSamples(profile) || profile.spans.length > 0;

/** Findings and the top costs. Its height is fixed, so that the chart below stays put while it fills or changes. */
export function summary(session: Session): Part {
  const element = el('div.summary');
  const shareText = (share: number): HTMLElement => el('span.muted.share', {}, formatPercent(share));

  function findingItem(profile: Profile, { title, evidence, advice, span, frame }: Finding): HTMLElement {
    const click = (): void => session.reveal(spanSelection(profile, span));
    const explanation: HTMLElement = el('p.muted', { title: `${evidence} ${advice}`, click: () => explanation.classList.toggle('whole') }, `${evidence} ${advice}`);
    return el('li', {},
      el('div.heading', {}, icon('warning'), el('button.clip', { click, title: `${title}. Show it on the timeline`, 'data-focus': title }, title), sourceLink(session, frame, true)),
      explanation);
  }

  function pathPanel(profile: Profile, scope: Scope, palette: Palette): HTMLElement {
    const rows = stepsIn(profile, scope).slice(0, LISTED).map(({ name, span, ms, share }) => {
      const click = (): void => (span === undefined ? session.reveal(undefined, 'path') : session.reveal(spanSelection(profile, span)));
      return rankedRow(`path ${name}`, share, click, span === undefined ? el('span.swatch') : swatch(palette.span(span)), clipped(nameText(name)), el('span.spacer'), formatMs(ms), shareText(share));
    });
    return panel('Where the time went', '', ...rows);
  }

  function cpuRow(key: string, weight: number, click: () => void, ...names: Child[]): HTMLElement {
    const { profile, scope } = session;
    const share = shareOf(weight, totalsIn(profile, scope).cpuMs ?? 0);
    return rankedRow(key, share, click, ...names, el('span.spacer'), formatWeight(weight, profile.meta.sampleUnit), shareText(share));
  }

  function functionPanel(profile: Profile, scope: Scope, palette: Palette, figure: 'selfCpuMs' | 'totalCpuMs'): HTMLElement {
    const functions = functionsIn(profile, scope).filter((row) => row[figure] && row.kind !== 'profiler');
    const rows = functions.sort((a, b) => b[figure]! - a[figure]!).slice(0, LISTED).map(({ name, frame = NONE, [figure]: weight = 0 }) => {
      const click = (): void => session.change({ selection: frameSelection(frame) });
      const place = el('span.muted.clip', {}, locationText(profile, frame, true));
      return cpuRow(`${figure} ${frame}`, weight, click, swatch(palette.frame(frame)), clipped(nameText(name)), place);
    });
    const title = `${weightNoun(profile)} by function, ${figure === 'selfCpuMs' ? 'self' : 'total'}`;
    return panel(title, '', ...rows, rows.length === 0 && el('p.muted', {}, 'Nothing of the program ran here.'));
  }

  function packagePanel(profile: Profile, scope: Scope, palette: Palette): HTMLElement {
    const packages = packagesIn(profile, scope).filter((row) => row.cpuMs && row.kind !== 'profiler').sort((a, b) => b.cpuMs! - a.cpuMs!);
    const rows = packages.slice(0, LISTED).map((row) => {
      const click = (): void => session.reveal(undefined, 'packages');
      return cpuRow(`package ${row.package ?? row.kind}`, row.cpuMs!, click, swatch(palette.packageRow(row)), clipped(nameText(row.name)));
    });
    return panel(`${weightNoun(profile)} by package`, '', ...rows);
  }

  const show = memoizeLast((profile: Profile, scope: Scope, palette: Palette) => {
    const hasSpans = profile.spans.length > 0;
    const found = hasSpans ? findings(profile, scope) : [];
    const panels: Child[] = [
      found.length > 0 && panel(found.length > 1 ? `${found.length} findings` : 'Finding', 'findings', el('ul', {}, ...found.map((each) => findingItem(profile, each)))),
      hasSpans && pathPanel(profile, scope, palette),
      hasSamples(profile) && functionPanel(profile, scope, palette, 'selfCpuMs'),
      !hasSpans && (profile.packages.length > 0 ? packagePanel(profile, scope, palette) : functionPanel(profile, scope, palette, 'totalCpuMs')),
    ];
    const scrolled = element.firstElementChild?.scrollTop ?? 0;
    keepingFocus(element, () => fill(element, ...panels));
    element.firstElementChild?.scrollTo({ top: scrolled });
  });

  return { element, update: afterPaint(() => show(session.profile, session.scope, session.palette)) };
}
