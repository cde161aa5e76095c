import { hasWallTime, wallProfile, wallTimeExplains } from '../../src/analysis/wall/index';
import { memoize } from '../../src/analysis/shared/memo';
import type { Profile } from '../../src/profile/model';
import { memoizeLast } from '../memo';
import { Palette } from '../palette';
import { Search } from '../search';
import type { FrameSource, Session } from '../session';
import type { ColorBy } from '../state';
import type { Theme } from '../theme';
import { eitherControl } from './controls';
import type { Part } from './view';

export interface ClockSwitch {
  control: Part;
  /** The profile in the time that was chosen, with its colours and search. */
  source(): FrameSource;
  notes(): string[];
}

const opensInWallTime = memoize(wallTimeExplains);

/** The flame graph's choice between CPU and wall time. */
export function clockSwitch(session: Session): ClockSwitch {
  const paletteFor = memoizeLast(
    (profile: Profile, theme: Theme, colorBy: ColorBy) =>
      new Palette(profile, theme, colorBy, session.packageTints),
  );
  const searchFor = memoizeLast(Search.of);
  const wantsWallTime = (): boolean =>
    hasWallTime(session.profile) && (session.state.wallTime ?? opensInWallTime(session.profile));
  // Lines are summed over the whole run, so their waiting cannot be cut to a range.
  const showsWallTime = (): boolean => wantsWallTime() && session.state.range === undefined;
  const buttons = eitherControl(
    session,
    'wallTime',
    'Time',
    [
      ['CPU', 'Time spent computing, under the stacks that V8 saw'],
      ['Wall', 'All time, with waiting under the line that waited and callers kept across awaits'],
    ],
    showsWallTime,
  );

  return {
    control: {
      element: buttons.element,
      update() {
        buttons.element.hidden = !hasWallTime(session.profile);
        buttons.update();
      },
    },
    source() {
      if (!showsWallTime()) return session;
      const profile = wallProfile(session.profile);
      const search = searchFor(profile, session.state.search, session.state.regex);
      return {
        profile,
        palette: paletteFor(profile, session.theme, session.colorBy),
        search: search instanceof Search ? search : undefined,
      };
    },
    notes() {
      if (showsWallTime()) return wallProfile(session.profile).wallNotes;
      if (!wantsWallTime()) return [];
      return ['Wall time is known only for the whole run, so this range shows CPU time.'];
    },
  };
}
