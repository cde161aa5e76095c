import type { Session } from '../session';

/** Something on the page that follows the session. */
export interface Part {
  element: HTMLElement;
  update(): void;
}

export interface Matches {
  count: number;
  /** The part of a flame graph's width that they cover. */
  share?: number;
  goTo(index: number): void;
}

/** One tab. It is updated only while it is on the page. */
export interface View extends Part {
  /** For the bar above it. */
  controls: Part[];
  /** What the search found; asked for only while there is one. */
  matches(): Matches;
  /** Whether the key did something. */
  pressKey(key: string): boolean;
  revealSelection(): void;
  /** Takes the keys while it has the focus. */
  focusTarget: HTMLElement;
}

export interface ViewKind {
  id: string;
  label: string;
  /** It plots the selection itself, and needs the room that the details pane would take. */
  showsOwnDetails?: boolean;
  /** Only views that have data are offered. */
  hasData(session: Session): boolean;
  create(session: Session): View;
}
