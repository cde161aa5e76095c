import { formatMs, formatWeight, plainText } from '../../src/analysis/text/format';
import type { ProfileMeta } from '../../src/profile/model';
import { type Child, el, fill, keepingFocus } from '../dom';
import { totalsIn } from '../figures';
import type { Session } from '../session';
import type { ViewerState } from '../state';
import { comparisonOf } from '../views/changes';
import { chip, ifKnown, nameText, weightNoun } from '../views/pieces';
import type { Part } from '../views/view';
import { icon } from '../widgets/icons';
import { button, iconButton } from '../widgets/toolkit';
import { showHelp } from './help';

const NOTICES_AT_FIRST = 2;

/** The profile's name and condition, what it is narrowed to, and wall, CPU and waiting time. */
export function header(session: Session, find: () => void): Part {
  const title = el('h1.clip');
  const badges = el('span.badges');
  const scopeChip = chip('Show the whole run', () => session.change({ range: undefined }));
  const stats = el('dl.stats');
  const stop = button('Stop', () => session.host.post({ type: 'stop' }));
  const exportButton = iconButton('export', 'Export Profile…', () =>
    session.host.post({ type: 'export' }),
  );
  const findButton = iconButton('magnifier', 'Search (/)', find);
  findButton.classList.add('find');
  const notices = el('ul.notices', { 'aria-label': 'Notices' });
  let allNotices = false;

  function stat(label: string, value: string | undefined, meaning: string): Child {
    return (
      value !== undefined && el('div', { title: meaning }, el('dt', {}, label), el('dd', {}, value))
    );
  }

  function showNotices(): void {
    const { base, profile } = session;
    const of = (name: string, { notices }: ProfileMeta): string[] =>
      notices.map((text) => `${name}: ${text}`);
    const texts = base
      ? [...comparisonOf(session).notices, ...of('Before', base.meta), ...of('After', profile.meta)]
      : profile.meta.notices;
    const items = texts
      .slice(0, allNotices ? undefined : NOTICES_AT_FIRST)
      .map((text) => el('li', {}, icon('info'), el('span', {}, plainText(text))));
    const click = (): void => {
      allNotices = !allNotices;
      showNotices();
    };
    if (texts.length > NOTICES_AT_FIRST)
      items
        .at(-1)!
        .append(
          el(
            'button.link',
            { click, 'data-focus': 'more' },
            allNotices ? 'Fewer' : `${texts.length - NOTICES_AT_FIRST} more`,
          ),
        );
    keepingFocus(notices, () => fill(notices, ...items));
    notices.hidden = texts.length === 0;
  }

  function update(): void {
    const {
      profile,
      base,
      scope,
      state: { range },
      host,
    } = session;
    const { meta } = profile;
    title.title = title.textContent = base ? comparisonTitle(base.meta, meta) : nameText(meta.name);
    document.title = `${title.textContent} · Flamelens`;
    fill(
      badges,
      ...conditions({ ...meta, partial: meta.partial || (base?.meta.partial ?? false) }),
    );
    scopeChip.set(range && rangeText(range));
    stop.hidden = !host.isEditor || !meta.running;
    exportButton.hidden = !host.isEditor || base !== undefined || meta.running === true;
    const {
      wallMs,
      cpuMs,
      waitingMs,
      blockedMs = 0,
      profilerMs,
    } = base ? {} : totalsIn(profile, scope);
    const ourShare = profilerMs ? `. ${formatMs(profilerMs)} of it is the profiler's own work` : '';
    fill(
      stats,
      stat('Wall', ifKnown(wallMs, formatMs), 'Time on the clock'),
      stat(
        meta.sampleUnit === 'samples' ? 'Total' : weightNoun(profile),
        ifKnown(cpuMs, (weight) => formatWeight(weight, meta.sampleUnit)),
        `The time in which a thread was running, summed over all threads${ourShare}`,
      ),
      stat('Waiting', ifKnown(waitingMs, formatMs), 'Time in which every thread was idle'),
      blockedMs >= 1 &&
        stat('Blocked', formatMs(blockedMs), 'Time in synchronous calls that used no CPU'),
    );
    stats.hidden = stats.childElementCount === 0;
    showNotices();
  }

  const bar = el(
    'div.header',
    {},
    el('div.identity', {}, title, badges, scopeChip.element),
    stats,
    el(
      'div.actions',
      {},
      stop,
      findButton,
      exportButton,
      iconButton('keys', 'Keys and gestures (?)', showHelp),
    ),
  );
  return { element: el('header', {}, bar, notices), update };
}

/** Two runs of one program are told apart by when they began. */
function comparisonTitle(base: ProfileMeta, head: ProfileMeta): string {
  if (base.name !== head.name || base.startedAt === undefined || head.startedAt === undefined)
    return `${nameText(base.name)} → ${nameText(head.name)}`;
  const [before, after] = [new Date(base.startedAt), new Date(head.startedAt)];
  const when = (date: Date): string =>
    before.toDateString() === after.toDateString()
      ? date.toLocaleTimeString()
      : date.toLocaleString();
  return `${nameText(head.name)}, ${when(before)} → ${when(after)}`;
}

function rangeText({ startMs, endMs, spanName }: NonNullable<ViewerState['range']>): string {
  return spanName === undefined
    ? `${formatMs(endMs - startMs)} from ${formatMs(startMs)}`
    : `During ${spanName}`;
}

function conditions({ running, partial, exitCode, signal }: ProfileMeta): Child[] {
  return [
    running && el('span.badge.good', { title: 'The program is still running' }, '● Running'),
    partial &&
      !running &&
      el(
        'span.badge.warn',
        { title: 'The program was killed or the file was cut short, so the end is missing' },
        'Partial',
      ),
    signal !== undefined && el('span.badge.muted', {}, `Ended by ${plainText(signal)}`),
    !!exitCode && el('span.badge.danger', {}, `Exit code ${exitCode}`),
  ];
}
