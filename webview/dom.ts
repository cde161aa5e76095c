export type Child = Node | string | false | undefined;
type Attributes = Record<string, string | number | boolean | undefined | ((event: never) => void)>;

/**
 * Makes an element from `tag.class.class`. Strings become text nodes: nothing in the viewer is ever
 * parsed as HTML. A function is a listener for the event it is named after.
 */
export function el<Made extends HTMLElement = HTMLElement>(
  selector: string,
  attributes: Attributes = {},
  ...children: Child[]
): Made {
  const [tag, ...classes] = selector.split('.');
  const element = document.createElement(tag) as Made;
  if (classes.length > 0) element.className = classes.join(' ');
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name, value as EventListener);
    else if (value !== undefined) element.setAttribute(name, String(value));
  }
  element.append(...present(children));
  return element;
}

export function fill(element: Element, ...children: Child[]): void {
  element.replaceChildren(...present(children));
}

function present(children: Child[]): (Node | string)[] {
  return children.filter((child): child is Node | string => child !== false && child !== undefined);
}

/**
 * Sets styles through the object model, which a strict content security policy allows. Numbers are
 * pixels.
 */
export function styled<Styled extends HTMLElement>(
  element: Styled,
  styles: Record<string, string | number>,
): Styled {
  for (const [name, value] of Object.entries(styles))
    element.style.setProperty(name, typeof value === 'number' ? `${value}px` : value);
  return element;
}

/**
 * Gives a canvas one pixel per pixel of the screen and clears it. Drawing is then in those device
 * pixels.
 */
export function prepareCanvas(
  canvas: HTMLCanvasElement,
  width: number,
  height: number,
): CanvasRenderingContext2D {
  const [columns, lines] = [width, height].map((length) =>
    Math.max(1, Math.round(length * devicePixelRatio)),
  );
  if (canvas.width !== columns) canvas.width = columns;
  if (canvas.height !== lines) canvas.height = lines;
  styled(canvas, { width: columns / devicePixelRatio, height: lines / devicePixelRatio });
  const context = canvas.getContext('2d')!;
  context.clearRect(0, 0, columns, lines);
  return context;
}

/** Returns a function that runs `work` before the next frame, once however often it is called. */
export function oncePerFrame(work: () => void): () => void {
  let requested = false;
  return () => {
    if (requested) return;
    requested = true;
    requestAnimationFrame(() => {
      requested = false;
      work();
    });
  };
}

export const clamp = (value: number, least: number, most: number): number =>
  Math.max(least, Math.min(most, value));

/**
 * Runs something that replaces elements, and moves the focus to the new one with the same
 * `data-focus`.
 */
export function keepingFocus(container: HTMLElement, replace: () => void): void {
  const focused = document.activeElement as HTMLElement | null;
  const key = focused && container.contains(focused) ? focused.dataset.focus : undefined;
  replace();
  if (key === undefined) return;
  [...container.querySelectorAll<HTMLElement>('[data-focus]')]
    .find((element) => element.dataset.focus === key)
    ?.focus({ preventScroll: true });
}

/**
 * Runs something that replaces the children of an element with their like, and scrolls each as the
 * one before it was.
 */
export function keepingScroll(container: HTMLElement, replace: () => void): void {
  const tops = [...container.children].map((child) => child.scrollTop);
  replace();
  tops.forEach((top, index) => top > 0 && container.children[index]?.scrollTo({ top }));
}

/**
 * Follows the pointer that has just gone down, wherever it goes, until it is let go or taken away.
 */
export function followDrag(
  down: PointerEvent,
  moved: (event: PointerEvent) => void,
  ended: (event: PointerEvent) => void,
): void {
  if (down.button !== 0) return;
  const surface = down.currentTarget as HTMLElement;
  const drag = new AbortController();
  const end = (event: PointerEvent): void => {
    drag.abort();
    ended(event);
  };
  surface.setPointerCapture(down.pointerId);
  surface.addEventListener('pointermove', moved, { signal: drag.signal });
  for (const type of ['pointerup', 'lostpointercapture'] as const)
    surface.addEventListener(type, end, { signal: drag.signal });
}

/** Calls `resized` when an element that is on the page changes its width. */
export function whenResized(element: HTMLElement, resized: () => void): void {
  let width = 0;
  // In the next frame, since drawing may change the element's height, and a browser reports that as
  // a loop.
  const resizedSoon = oncePerFrame(() => element.clientWidth > 0 && resized());
  new ResizeObserver(() => {
    if (element.clientWidth !== width) resizedSoon();
    width = element.clientWidth;
  }).observe(element);
}

/**
 * Like `oncePerFrame`, but runs `work` after the frame is painted, so that slow work holds nothing
 * else back.
 */
export function afterPaint(work: () => void): () => void {
  return oncePerFrame(() => setTimeout(work));
}
