import { hasSamples } from '../../src/analysis/cpu/activity';
import type { Finding } from '../../src/analysis/findings/index';
import type { FunctionRow } from '../../src/analysis/functions/rows';
import { shareOf, sumOf } from '../../src/analysis/shared/known';
import { queriesEachText } from '../../src/analysis/queries/routes';
import type { Scope } from '../../src/analysis/shared/scope';
import { servesRequests } from '../../src/analysis/spans/serving';
import { formatCount, formatMs, formatPercent, formatWeight } from '../../src/analysis/text/format';
import { NONE, type Profile, type SpanIndex } from '../../src/profile/model';
import { afterPaint, type Child, el, fill, keepingFocus, keepingScroll } from '../dom';
import { costliestIn, findingsIn, functionsIn, namedCallsIn, stepsIn, totalsIn } from '../figures';
import { memoizeLast } from '../memo';
import type { Palette } from '../palette';
import type { Session } from '../session';
import { frameSelection, spanSelection } from '../state';
import {
  ifKnown,
  locationText,
  nameText,
  note,
  noted,
  panel,
  rankedRow,
  sourceLink,
  swatch,
  weightNoun,
} from '../views/pieces';
import { listedLines } from '../views/lines';
import type { Part } from '../views/view';
import { icon } from '../widgets/icons';

const LISTED = 5;

/** The Lines view ranks the costs itself, so above it the summary has only routes and findings. */
export function hasSummary({ profile, scope }: Session): boolean {
  if (listedLines(profile).length === 0) return hasSamples(profile) || profile.spans.length > 0;
  return servesRequests(profile) || findingsIn(profile, scope).length > 0;
}

/**
 * Findings and the top costs. Its height is fixed, so that the chart below stays put while it fills
 * or changes.
 */
export function summary(session: Session): Part {
  const element = el('div.summary');
  const unfolded = new Set<SpanIndex>();
  const shareText = (share: number): HTMLElement =>
    el('span.muted.share', {}, formatPercent(share));

  function findingItem(
    profile: Profile,
    { kind, title, evidence, advice, span, frame, line }: Finding,
  ): HTMLElement {
    const holder = frame === undefined ? undefined : frameSelection(frame);
    // Every span of a repeated query may have been thinned out.
    const evidenceSpan = span === NONE ? undefined : spanSelection(profile, span);
    const click = (): void =>
      kind === 'leak' ? session.reveal(holder, 'memory') : session.reveal(evidenceSpan);
    const hint = kind === 'leak' ? 'Show it in the Memory view' : 'Show it on the timeline';
    const unfold = ({ target }: Event): unknown =>
      target === explanation &&
      (explanation.classList.toggle('whole') ? unfolded.add(span) : unfolded.delete(span));
    const explanation: HTMLElement = el(
      unfolded.has(span) ? 'p.muted.whole' : 'p.muted',
      { title: `${evidence} ${advice}`, click: unfold },
      sourceLink(session, frame, true, line),
      `${evidence} ${advice}`,
    );
    return el(
      'li',
      {},
      el(
        'div.heading',
        {},
        icon('warning'),
        el('button', { click, title: hint, 'data-focus': title }, title),
      ),
      explanation,
    );
  }

  function pathPanel(profile: Profile, scope: Scope, palette: Palette): HTMLElement {
    const rows = stepsIn(profile, scope)
      .slice(0, LISTED)
      .map(({ name, span, frame, ms, share }) => {
        const place = note(locationText(profile, frame, true));
        const click = (): void =>
          span === undefined
            ? session.reveal(undefined, 'path')
            : session.reveal(spanSelection(profile, span));
        return rankedRow(
          `path ${name}`,
          share,
          click,
          span === undefined ? el('span.swatch') : swatch(palette.span(span)),
          noted(nameText(name), place),
          formatMs(ms),
          shareText(share),
        );
      });
    return panel('Where the time went', '', ...rows);
  }

  function routePanel(profile: Profile, scope: Scope): HTMLElement {
    const routes = [...namedCallsIn(profile, scope)].filter(([, row]) => row.kind === 'route');
    const allMs = sumOf(routes, ([, row]) => row.totalMs ?? 0);
    const rows = routes.slice(0, LISTED).map(([index, { name, calls = 0, totalMs = 0, p95Ms }]) => {
      const click = (): void => session.reveal({ kind: 'timing', index });
      const figures = [
        formatCount(calls, 'call'),
        ifKnown(p95Ms, (ms) => `p95 ${formatMs(ms)}`),
        queriesEachText(profile, name),
      ];
      const label = noted(nameText(name), note(figures.filter(Boolean).join(' · ')));
      return rankedRow(`route ${index}`, shareOf(totalMs, allMs), click, label, formatMs(totalMs));
    });
    return panel('Requests served', '', ...rows);
  }

  function cpuRow(key: string, weight: number, click: () => void, ...names: Child[]): HTMLElement {
    const { profile, scope } = session;
    const share = shareOf(weight, totalsIn(profile, scope).cpuMs ?? 0);
    return rankedRow(
      key,
      share,
      click,
      ...names,
      formatWeight(weight, profile.meta.sampleUnit),
      shareText(share),
    );
  }

  function functionPanel(
    profile: Profile,
    scope: Scope,
    palette: Palette,
    figure: 'selfCpuMs' | 'totalCpuMs',
  ): HTMLElement {
    const functions: Pick<FunctionRow, 'name' | 'frame' | typeof figure>[] =
      figure === 'selfCpuMs'
        ? costliestIn(profile, scope, LISTED).functions()
        : functionsIn(profile, scope)
            .filter((row) => row.totalCpuMs && row.kind !== 'profiler')
            .sort((a, b) => b.totalCpuMs! - a.totalCpuMs!)
            .slice(0, LISTED);
    const rows = functions.map(({ name, frame = NONE, [figure]: weight = 0 }) => {
      const click = (): void => session.change({ selection: frameSelection(frame) });
      return cpuRow(
        `${figure} ${frame}`,
        weight,
        click,
        swatch(palette.frame(frame)),
        noted(nameText(name), note(locationText(profile, frame, true))),
      );
    });
    const title = `${weightNoun(profile)} by function, ${figure === 'selfCpuMs' ? 'self' : 'total'}`;
    return panel(
      title,
      '',
      ...rows,
      rows.length === 0 &&
        el('p.muted', {}, 'None of the program’s code ran in this part of the run.'),
    );
  }

  function packagePanel(profile: Profile, scope: Scope, palette: Palette): HTMLElement {
    const packages = costliestIn(profile, scope, LISTED).packages();
    const rows = packages.map((row) => {
      const click = (): void => session.reveal(undefined, 'packages');
      return cpuRow(
        `package ${row.package ?? row.kind}`,
        row.cpuMs!,
        click,
        swatch(palette.packageRow(row)),
        noted(nameText(row.name), note(ifKnown(row.version, nameText))),
      );
    });
    return panel(`${weightNoun(profile)} by package`, 'packages', ...rows);
  }

  const show = memoizeLast((profile: Profile, scope: Scope, palette: Palette) => {
    const hasSpans = profile.spans.length > 0;
    const found = findingsIn(profile, scope);
    const isServer = servesRequests(profile);
    const hasLines = listedLines(profile).length > 0;
    const hasLibraries =
      hasSamples(profile) && profile.packages.some(({ firstParty }) => !firstParty);
    const panels: Child[] = [
      isServer && routePanel(profile, scope),
      found.length > 0 &&
        panel(
          found.length > 1 ? `${found.length} findings` : 'Finding',
          'findings',
          el('ul', {}, ...found.map((each) => findingItem(profile, each))),
        ),
    ];
    const costs = (): Child[] => [
      hasSpans && !isServer && pathPanel(profile, scope, palette),
      hasSamples(profile) && functionPanel(profile, scope, palette, 'selfCpuMs'),
      hasLibraries
        ? found.length === 0 && packagePanel(profile, scope, palette)
        : !hasSpans && functionPanel(profile, scope, palette, 'totalCpuMs'),
    ];
    if (!hasLines) panels.push(...costs());
    element.classList.toggle('fitted', hasLines);
    keepingScroll(element, () => keepingFocus(element, () => fill(element, ...panels)));
  });

  return {
    element,
    update: afterPaint(() => show(session.profile, session.scope, session.palette)),
  };
}
