import { hasSamples } from '../../src/analysis/activity';
import { type Finding, findings } from '../../src/analysis/findings';
import { shareOf } from '../../src/analysis/known';
import type { Scope } from '../../src/analysis/scope';
import { formatMs, formatPercent, formatWeight } from '../../src/analysis/text';
import type { Profile } from '../../src/profile/model';
import { afterPaint, type Child, el, fill, keepingFocus } from '../dom';
import { functionsIn, stepsIn, totalsIn } from '../figures';
import { memoizeLast } from '../memo';
import type { Palette } from '../palette';
import type { Session } from '../session';
import { frameSelection, spanSelection } from '../state';
import { clipped, nameText, panel, rankedRow, sourceLink, swatch, weightNoun } from '../views/pieces';
import type { Part } from '../views/view';
import { icon } from '../widgets/icons';

const LISTED = 5;

export const hasSummary = (profile: Profile): boolean => hasSamples(profile) || profile.spans.length > 0;

/** Findings and the top costs. Its height is fixed, so that the chart below stays put while it fills or changes. */
export function summary(session: Session): Part {
  const element = el('div.summary');
  const shareText = (share: number): HTMLElement => el('span.muted.share', {}, formatPercent(share));

  function findingItem(profile: Profile, { title, evidence, advice, span, frame }: Finding): HTMLElement {
    const show = el('button.link', { click: () => session.reveal(spanSelection(profile, span)), 'data-focus': title }, 'Show on the timeline');
    return el('li', {}, icon('warning'), el('div', {},
      el('strong', {}, title), el('div.links', {}, sourceLink(session, frame), show), el('p.muted', {}, `${evidence} ${advice}`)));
  }

  function pathPanel(profile: Profile, scope: Scope, palette: Palette): HTMLElement {
    const rows = stepsIn(profile, scope).slice(0, LISTED).map(({ name, span, ms, share }) => {
      const click = (): void => (span === undefined ? session.reveal(undefined, 'path') : session.reveal(spanSelection(profile, span)));
      return rankedRow(`path ${name}`, share, click, span === undefined ? el('span.swatch') : swatch(palette.span(span)), clipped(nameText(name)), formatMs(ms), shareText(share));
    });
    return panel('Where the time went', '', ...rows);
  }

  function cpuPanel(profile: Profile, scope: Scope, palette: Palette, figure: 'selfCpuMs' | 'totalCpuMs'): HTMLElement {
    const all = totalsIn(profile, scope).cpuMs ?? 0;
    const functions = functionsIn(profile, scope).filter((row) => row[figure] && row.kind !== 'profiler');
    // By total, Node's loader and event loop would head every list.
    const written = functions.filter(({ kind }) => kind === 'own' || kind === 'dependency');
    const candidates = figure === 'totalCpuMs' && written.length > 0 ? written : functions;
    const rows = candidates.sort((a, b) => b[figure]! - a[figure]!).slice(0, LISTED).map(({ name, frame, [figure]: weight = 0 }) => {
      const click = (): void => session.change({ selection: frameSelection(frame!) });
      const figures = [formatWeight(weight, profile.meta.sampleUnit), shareText(shareOf(weight, all))];
      return rankedRow(`${figure} ${frame}`, shareOf(weight, all), click, swatch(palette.frame(frame!)), clipped(nameText(name)), ...figures);
    });
    const title = `Most ${weightNoun(profile)}, ${figure === 'selfCpuMs' ? 'self' : 'with callees'}`;
    return panel(title, '', ...rows, rows.length === 0 && el('p.muted', {}, 'Nothing of the program ran here.'));
  }

  const show = memoizeLast((profile: Profile, scope: Scope, palette: Palette) => {
    const hasSpans = profile.spans.length > 0;
    const found = hasSpans ? findings(profile, scope) : [];
    const panels: Child[] = [
      found.length > 0 && panel(found.length > 1 ? `${found.length} findings` : 'Finding', 'findings', el('ul', {}, ...found.map((each) => findingItem(profile, each)))),
      hasSpans && pathPanel(profile, scope, palette),
      hasSamples(profile) && cpuPanel(profile, scope, palette, 'selfCpuMs'),
      !hasSpans && cpuPanel(profile, scope, palette, 'totalCpuMs'),
    ];
    const scrolled = element.firstElementChild?.scrollTop ?? 0;
    keepingFocus(element, () => fill(element, ...panels));
    element.firstElementChild?.scrollTo({ top: scrolled });
  });

  return { element, update: afterPaint(() => show(session.profile, session.scope, session.palette)) };
}
