/**
 * The build puts this in place of the toolkit's maker of design tokens. The toolkit makes an
 * observed object for each token, and copies the theme into them by script once the page has
 * loaded, which is a fifth of the page's start-up. A style sheet does the same for nothing.
 */

interface Token {
  name: string;
  /** The variable of VS Code's theme that it follows. */
  themeVariable?: string;
  fallback: string | number;
}

const tokens: Token[] = [];

/** The toolkit's styles take a token for the text that reads its value. */
export function create(
  name: string,
  themeVariable?: string,
): { withDefault(fallback: Token['fallback']): string } {
  return {
    withDefault(fallback) {
      tokens.push({ name, themeVariable, fallback });
      return `var(--${name})`;
    },
  };
}

function declaration({ name, themeVariable, fallback }: Token): string {
  return `--${name}: ${themeVariable ? `var(${themeVariable}, ${fallback})` : fallback};`;
}

/** A high-contrast theme leaves out the backgrounds that it wants to be clear. */
function clearUnlessThemed(isWanted: (name: string) => boolean): string {
  const chosen = tokens.filter(({ name, themeVariable }) => themeVariable && isWanted(name));
  return chosen.map((token) => declaration({ ...token, fallback: 'transparent' })).join('');
}

export function tokenStyles(): string {
  return `
    body { ${tokens.map(declaration).join('')} }
    body:not([data-vscode-theme-kind^='vscode-high-contrast']) {
      --contrast-active-border: transparent;
    }
    body[data-vscode-theme-kind='vscode-high-contrast'] {
      ${clearUnlessThemed((name) => name.includes('background'))}
    }
    body[data-vscode-theme-kind='vscode-high-contrast-light'] {
      ${clearUnlessThemed((name) => /^button-(secondary|icon)-hover-background$/.test(name))}
    }`;
}
