import base from './styles/base.css' with { type: 'text' };
import chart from './styles/chart.css' with { type: 'text' };
import report from './styles/report.css' with { type: 'text' };
import views from './styles/views.css' with { type: 'text' };
import { tokenStyles } from './widgets/toolkit-tokens';

/** What a canvas needs of the theme, since it cannot use CSS variables. */
export interface Theme {
  dark: boolean;
  highContrast: boolean;
  background: string;
  foreground: string;
  font: string;
}

/**
 * Adds the styles, and calls `changed` whenever the theme or the screen's pixel density changes.
 */
export function installTheme(isEditor: boolean, changed: () => void): void {
  const sheet = new CSSStyleSheet();
  sheet.replaceSync([tokenStyles(), isEditor ? '' : report, base, chart, views].join('\n'));
  document.adoptedStyleSheets = [...document.adoptedStyleSheets, sheet];
  if (!isEditor) followSystemTheme();
  const observer = new MutationObserver(changed);
  observer.observe(document.body, { attributeFilter: ['class'] });
  observer.observe(document.documentElement, { attributeFilter: ['style'] });
  const watchDensity = (): void =>
    matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener(
      'change',
      () => {
        changed();
        watchDensity();
      },
      { once: true },
    );
  watchDensity();
}

/**
 * Outside the editor, marks the page as VS Code would, so that the styles and the toolkit need no
 * second case.
 */
function followSystemTheme(): void {
  const dark = matchMedia('(prefers-color-scheme: dark)');
  const contrast = matchMedia('(prefers-contrast: more), (forced-colors: active)');
  const apply = (): void => {
    const [darkKind, lightKind] = contrast.matches
      ? ['high-contrast', 'high-contrast-light']
      : ['dark', 'light'];
    document.body.className =
      document.body.dataset.vscodeThemeKind = `vscode-${dark.matches ? darkKind : lightKind}`;
  };
  for (const query of [dark, contrast]) query.addEventListener('change', apply);
  apply();
}

export function readTheme(): Theme {
  const has = (kind: string): boolean => document.body.classList.contains(`vscode-${kind}`);
  const style = getComputedStyle(document.body);
  return {
    dark: !has('light') && !has('high-contrast-light'),
    highContrast: has('high-contrast') || has('high-contrast-light'),
    background: style.backgroundColor,
    foreground: style.color,
    font: style.fontFamily,
  };
}
