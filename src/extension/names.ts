/** The names that package.json contributes. */
export const COMMANDS = [
  'profileFile',
  'profileMemory',
  'profileTest',
  'profileScript',
  'profileLaunch',
  'profileExample',
  'profileAgain',
  'findLeak',
  'stop',
  'openProfile',
  'compareProfiles',
  'exportProfile',
  'copyReport',
  'deleteProfile',
  'refreshProfiles',
  'toggleAnnotations',
  'clearAnnotations',
  // Only for lenses, hovers and the status bar.
  'goToLine',
  'showInPanel',
  'showRun',
] as const;
export type CommandName = (typeof COMMANDS)[number];

/** The one command that a link in a hover may run. */
export const GO_TO_LINE = 'flamelens.goToLine';

/** Two types, because only our own files open with us by default. */
export const EDITOR_TYPES = {
  own: 'flamelens.profile',
  imported: 'flamelens.importedProfile',
} as const;

export const PANEL_TYPES = { run: 'flamelens.run', comparison: 'flamelens.comparison' } as const;
export type PanelType = (typeof PANEL_TYPES)[keyof typeof PANEL_TYPES];

/** The tools for assistants. In VS Code each name has `flamelens_` before it. */
export const TOOL_NAMES = ['profile', 'report', 'inspect', 'compare'] as const;
export type ToolName = (typeof TOOL_NAMES)[number];

export const PROFILES_VIEW = 'flamelens.profiles';
