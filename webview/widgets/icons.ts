import { create } from 'd3-selection';

/** Outlines on a grid of 16. */
const PATHS = {
  collapsed: 'M6 4l4 4-4 4',
  expanded: 'M4 6l4 4 4-4',
  up: 'M8 13V3M4 7l4-4 4 4',
  down: 'M8 3v10M4 9l4 4 4-4',
  close: 'M4 4l8 8M12 4l-8 8',
  magnifier: 'M7 2.5a4.5 4.5 0 100 9 4.5 4.5 0 000-9zM10.3 10.3L14 14',
  pattern: 'M10.5 2.5v7M7.5 4.25l6 3.5M13.5 4.25l-6 3.5M3 11h2v2H3z',
  keys: 'M1.5 4h13v8.5h-13zM4 6.5h1M7.5 6.5h1M11 6.5h1M5 10h6',
  export: 'M8 10V2M5 5l3-3 3 3M2.5 9.5v4h11v-4',
  warning: 'M8 2.2l6.3 11.3H1.7zM8 6.5v3.3M8 11.4v.4',
  info: 'M8 1.8a6.2 6.2 0 100 12.4A6.2 6.2 0 008 1.8zM8 7.2v4M8 4.8v.4',
  fit: 'M2 3v10M14 3v10M4.5 8h7M6.5 6l-2 2 2 2M9.5 6l2 2-2 2',
};

export type IconName = keyof typeof PATHS;

export function icon(name: IconName): SVGElement {
  const svg = create('svg')
    .attr('class', `icon ${name}`)
    .attr('viewBox', '0 0 16 16')
    .attr('aria-hidden', true);
  svg.append('path').attr('d', PATHS[name]);
  return svg.node()!;
}
