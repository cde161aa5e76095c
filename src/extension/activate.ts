/**
 * All that loads at activation: it claims the extension's names, and loads the rest on first use.
 */
import { createRequire } from 'node:module';
import * as vscode from 'vscode';
import type { Flamelens } from './main';
import { COMMANDS, EDITOR_TYPES, PANEL_TYPES, PROFILES_VIEW, TOOL_NAMES } from './names';

let loaded: Flamelens | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const listChanged = new vscode.EventEmitter<void>();
  const flamelens = (): Flamelens => {
    if (loaded) return loaded;
    const main = createRequire(__filename)('./extension-main.js') as typeof import('./main');
    return (loaded = new main.Flamelens(context, () => listChanged.fire()));
  };
  const editors: vscode.CustomReadonlyEditorProvider = {
    openCustomDocument: (uri) => ({ uri, dispose: () => {} }),
    resolveCustomEditor: ({ uri }, panel) => flamelens().viewers.openInEditor(uri, panel),
  };

  context.subscriptions.push(
    listChanged,
    ...COMMANDS.map((name) =>
      vscode.commands.registerCommand(`flamelens.${name}`, (...args) =>
        flamelens().execute(name, args),
      ),
    ),
    ...Object.values(EDITOR_TYPES).map((type) =>
      vscode.window.registerCustomEditorProvider(type, editors, {
        webviewOptions: { retainContextWhenHidden: true },
      }),
    ),
    ...Object.values(PANEL_TYPES).map((type) =>
      vscode.window.registerWebviewPanelSerializer(type, {
        deserializeWebviewPanel: async (panel) => flamelens().viewers.restore(type, panel),
      }),
    ),
    // Some editors that are built on VS Code leave this API out.
    ...(typeof vscode.lm?.registerTool === 'function' ? TOOL_NAMES : []).map((name) =>
      vscode.lm.registerTool<object>(`flamelens_${name}`, {
        prepareInvocation: ({ input }) => flamelens().tools.prepare(name, input),
        invoke: ({ input }, token) => flamelens().tools.invoke(name, input, token),
      }),
    ),
    vscode.window.createTreeView<vscode.Uri>(PROFILES_VIEW, {
      canSelectMany: true,
      treeDataProvider: {
        onDidChangeTreeData: listChanged.event,
        getChildren: () => flamelens().listedProfiles(),
        getTreeItem: (uri) => flamelens().list.treeItem(uri),
      },
    }),
  );
}

export function deactivate(): Promise<void> | undefined {
  return loaded?.shutDown();
}
