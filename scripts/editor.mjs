// Opens a real VS Code in a real browser, for tests, benchmarks and screenshots.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { launchBrowser } from './browser.mjs';
import { installEditor } from './editor-install.mjs';
import { root } from './paths.mjs';

const PATIENCE_MS = 120_000;
const STATUS_BAR = '.monaco-workbench .part.statusbar';

/** Nothing that pops up, reaches for the network or competes for the processor. */
export const QUIET_SETTINGS = {
  'workbench.startupEditor': 'none',
  'workbench.tips.enabled': false,
  'workbench.secondarySideBar.defaultVisibility': 'hidden',
  'workbench.welcomePage.walkthroughs.openOnInstall': false,
  'security.workspace.trust.startupPrompt': 'never',
  'telemetry.telemetryLevel': 'off',
  'extensions.autoCheckUpdates': false,
  'extensions.ignoreRecommendations': true,
  'chat.disableAIFeatures': true,
  'git.enabled': false,
  'remote.autoForwardPorts': false,
  'npm.fetchOnlinePackageInfo': false,
  'json.schemaDownload.enable': false,
  'typescript.disableAutomaticTypeAcquisition': true,
  'typescript.tsserver.useSyntaxServer': 'always',
  'debug.javascript.codelens.npmScripts': 'never',
  'terminal.integrated.gpuAcceleration': 'off',
  'files.autoSave': 'off',
  'workbench.editor.useModal': 'off',
  'workbench.reduceMotion': 'on',
  'editor.cursorBlinking': 'solid',
  'editor.minimap.enabled': false,
};

/**
 * Built-in extensions that start processes of their own or use the network, and that nothing here
 * needs.
 */
const SKIPPED = [
  'GitHub.copilot-chat',
  'vscode.emmet',
  'vscode.git',
  'vscode.github',
  'vscode.github-authentication',
  'vscode.json-language-features',
  'vscode.terminal-suggest',
  'vscode.typescript-language-features',
];

/** Packages the extension in a process of its own, as `npm run package` does. */
export function buildVsix(file) {
  execFileSync(process.execPath, [path.join(root, 'scripts', 'package.mjs'), file], {
    cwd: root,
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  return file;
}

/**
 * Installs the packaged extension in a new editor and opens `folder`. `prepare(extensionsFolder)`
 * may add other extensions. With `askForTrust` the folder starts untrusted.
 */
export async function openEditor(
  folder,
  { settings, prepare, askForTrust, env, page: pageOptions } = {},
) {
  const { node, entry } = installEditor();
  const home = mkdtempSync(path.join(os.tmpdir(), 'flamelens-editor-'));
  const extensions = path.join(home, 'extensions');
  mkdirSync(path.join(home, 'User'));
  writeFileSync(
    path.join(home, 'User', 'settings.json'),
    JSON.stringify({ ...QUIET_SETTINGS, ...settings }),
  );
  writeFileSync(path.join(home, 'config.yaml'), 'auth: none\n');
  const common = [
    entry,
    '--config',
    path.join(home, 'config.yaml'),
    '--user-data-dir',
    home,
    '--extensions-dir',
    extensions,
  ];
  const options = {
    env: {
      ...process.env,
      EXTENSIONS_GALLERY: '{}',
      VSCODE_SKIP_BUILTIN_EXTENSIONS: SKIPPED.join(),
      XDG_DATA_HOME: home,
      ...env,
    },
  };
  let server;
  let browser;

  async function close() {
    await browser?.close();
    if (server && server.exitCode === null) await stopTree(server);
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  }

  try {
    mkdirSync(extensions);
    await prepare?.(extensions);
    execFileSync(
      node,
      [...common, '--install-extension', buildVsix(path.join(home, 'flamelens.vsix'))],
      { ...options, stdio: 'pipe' },
    );
    const flags = [
      '--bind-addr',
      '127.0.0.1:0',
      '--disable-telemetry',
      '--disable-update-check',
      '--disable-proxy',
    ];
    if (!askForTrust) flags.push('--disable-workspace-trust');
    server = spawn(node, [...common, ...flags], {
      ...options,
      detached: process.platform !== 'win32',
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    const address = await addressOf(server);
    browser = await launchBrowser({ args: ['--disable-lcd-text'] });
    const page = await browser.newPage({ viewport: { width: 1400, height: 900 }, ...pageOptions });
    page.setDefaultTimeout(PATIENCE_MS);
    await page.route(
      (url) => url.protocol === 'https:' && !url.hostname.includes('vscode-resource'),
      (route) => route.abort(),
    );
    const openFolder = async (opened) => {
      await page.goto(
        `${address}?folder=${encodeURIComponent(opened.replaceAll(path.sep, '/').replace(/^(?!\/)/, '/'))}`,
      );
      await workbenchReady(page);
    };
    await openFolder(folder);
    return { page, home, close, openFolder, ...actionsOn(page) };
  } catch (error) {
    await close();
    throw error;
  }
}

async function workbenchReady(page) {
  await page.locator(STATUS_BAR).waitFor();
  // Without a graphics card, a turning spinner keeps a core busy.
  await page.addStyleTag({ content: '.codicon, .progress-bit { animation: none !important }' });
}

function addressOf(server) {
  return new Promise((resolve, reject) => {
    let log = '';
    const read = (text) => {
      log = (log + text).slice(-4000);
      const address = /http:\/\/127\.0\.0\.1:\d+\//.exec(log);
      if (address) resolve(address[0]);
    };
    server.stdout.on('data', read);
    server.stderr.on('data', read);
    server.on('exit', () => reject(new Error(`The editor did not start:\n${log}`)));
  });
}

/**
 * The server leaves its extension host running for a later visit, so its whole process group is
 * ended.
 */
async function stopTree(server) {
  const exited = once(server, 'exit');
  if (process.platform === 'win32')
    execFileSync('taskkill', ['/pid', String(server.pid), '/t', '/f']);
  else process.kill(-server.pid, 'SIGKILL');
  await exited;
}

/** What a user does, for a Playwright page that shows the workbench. */
function actionsOn(page) {
  const input = page.locator('.quick-input-widget .quick-input-box input');
  const row = (text) =>
    page.locator('.quick-input-list .monaco-list-row', { hasText: text }).first();

  /**
   * A list that was opened before the extension was known does not gain its commands, so it is
   * opened again.
   */
  async function quickOpen(typed, shown) {
    for (const deadline = Date.now() + PATIENCE_MS; ;) {
      try {
        // A terminal or a webview that has the focus may keep the key.
        await page.locator(STATUS_BAR).focus();
        await page.keyboard.press('F1');
        await input.fill(typed, { timeout: 5000 });
        return await row(shown).click({ timeout: 5000 });
      } catch (error) {
        if (Date.now() > deadline) throw error;
        await page.keyboard.press('Escape');
      }
    }
  }

  return {
    command: (title) => quickOpen(`>${title}`, title),
    async openFile(name) {
      await quickOpen(name, path.basename(name));
      await page
        .locator('.tab.active', { hasText: path.basename(name) })
        .first()
        .waitFor();
    },
    /** Waits for a run that has started to be saved. */
    runEnded: () =>
      page
        .locator('.statusbar-item', { hasText: /^\s*(Profiling|Stopping|Saving) / })
        .waitFor({ state: 'detached' }),
    async reload() {
      await Promise.all([
        page.waitForEvent('load'),
        quickOpen('>Developer: Reload Window', 'Developer: Reload Window'),
      ]);
      await workbenchReady(page);
    },
    pick: (text) => row(text).click(),
    lens: (text) => page.locator('.codelens-decoration a', { hasText: text }).first(),
    viewer: () => page.frameLocator('iframe.webview:visible').frameLocator('#active-frame'),
  };
}
