import { plainText } from '../../src/analysis/text/format';
import { el } from '../dom';
import { canFoldToOwnCode, type Session } from '../session';
import type { ColorBy } from '../state';
import { checkbox, type Choice, dropdown } from '../widgets/toolkit';
import type { Part } from './view';

const ALL_THREADS = 'all';

export function toggleControl(
  session: Session,
  name: 'onlyOwnCode' | 'showCriticalPath' | 'showSummary',
  label: string,
  title: string,
  applies: () => boolean,
): Part {
  const { element, set } = checkbox(label, title, (checked) => session.change({ [name]: checked }));
  return {
    element,
    update() {
      element.hidden = !applies();
      set(session.state[name]);
    },
  };
}

export function ownCodeControl(session: Session): Part {
  const title =
    'Give the time spent in libraries and Node to the function of yours that called them (M)';
  return toggleControl(session, 'onlyOwnCode', 'Only my code', title, () =>
    canFoldToOwnCode(session.profile),
  );
}

export function threadControl(session: Session): Part {
  const { element, set } = dropdown('Thread', (value) =>
    session.change({ thread: value === ALL_THREADS ? undefined : Number(value) }),
  );
  return {
    element,
    update() {
      const threads = session.profile.threads.map(({ name }, thread) => ({
        value: String(thread),
        label: plainText(name, 60),
      }));
      element.hidden = threads.length < 2;
      if (!element.hidden)
        set({
          choices: [{ value: ALL_THREADS, label: 'All threads' }, ...threads],
          value: String(session.state.thread ?? ALL_THREADS),
        });
    },
  };
}

/**
 * Functions have no span type, so where no spans are drawn that choice means the same as "package".
 */
export function colorControl(session: Session, drawsSpans: () => boolean): Part {
  const { element, set } = dropdown<ColorBy>('Colour', (colorBy) => session.change({ colorBy }));
  const choices: Choice<ColorBy>[] = [
    { value: 'type', label: 'Colour by span type' },
    { value: 'package', label: 'Colour by package' },
    { value: 'function', label: 'Colour by name' },
  ];
  return {
    element,
    update() {
      const { colorBy } = session;
      set(
        drawsSpans()
          ? { choices, value: colorBy }
          : { choices: choices.slice(1), value: colorBy === 'type' ? 'package' : colorBy },
      );
    },
  };
}

/**
 * Two buttons, of which one is pressed: the first for false and the second for true. Each is a
 * label and what it means.
 */
export function eitherControl(
  session: Session,
  name: 'bottomUp' | 'widthsBefore' | 'liveBytes' | 'wallTime',
  label: string,
  choices: [string, string][],
  isSecond = (): boolean => session.state[name] === true,
): Part {
  const buttons = choices.map(([text, title], index) =>
    el('button', { title, click: () => session.change({ [name]: index === 1 }) }, text),
  );
  return {
    element: el('div.segments', { role: 'group', 'aria-label': label }, ...buttons),
    update: () =>
      buttons.forEach(
        (button, index) => (button.ariaPressed = String(isSecond() === (index === 1))),
      ),
  };
}
