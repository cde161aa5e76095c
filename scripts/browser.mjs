// A real Chromium for tests, benchmarks and screenshots: the one on this machine, or else one
// installed once.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { chromium } from 'playwright-core';

const COMMANDS = [
  'chromium',
  'chromium-browser',
  'google-chrome',
  'google-chrome-stable',
  'microsoft-edge',
];
const MAC_APPS = ['Google Chrome', 'Chromium', 'Microsoft Edge'];
const WINDOWS_PROGRAMS = [
  'Google/Chrome/Application/chrome.exe',
  'Microsoft/Edge/Application/msedge.exe',
];

function findBrowser() {
  const {
    CHROME_PATH,
    PATH = '',
    PROGRAMFILES,
    'PROGRAMFILES(X86)': PROGRAMFILES_X86,
    LOCALAPPDATA,
  } = process.env;
  if (CHROME_PATH) return CHROME_PATH;
  const within = (folders, names) =>
    folders.filter(Boolean).flatMap((folder) => names.map((name) => path.join(folder, name)));
  return [
    ...within(PATH.split(path.delimiter), COMMANDS),
    ...MAC_APPS.map((app) => `/Applications/${app}.app/Contents/MacOS/${app}`),
    ...within([PROGRAMFILES, PROGRAMFILES_X86, LOCALAPPDATA], WINDOWS_PROGRAMS),
    chromium.executablePath(),
  ].find((file) => existsSync(file));
}

function installBrowser() {
  const playwright = path.join(
    path.dirname(createRequire(import.meta.url).resolve('playwright-core/package.json')),
    'cli.js',
  );
  const installers = [[[process.execPath, playwright, 'install', '--no-shell', 'chromium']]];
  // Where only package mirrors can be reached, as in many CI containers, the system's own Chromium
  // serves.
  if (process.platform === 'linux' && process.getuid() === 0) {
    installers.unshift([
      ['apt-get', 'update', '-qq'],
      [
        'apt-get',
        'install',
        '-qq',
        '-y',
        '--no-install-recommends',
        'chromium',
        'fonts-liberation',
      ],
    ]);
  }
  for (const steps of installers) {
    try {
      for (const [command, ...args] of steps) {
        execFileSync(command, args, {
          stdio: ['ignore', 'ignore', 'inherit'],
          env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
        });
      }
    } catch (error) {
      console.error(error.message);
    }
    const installed = findBrowser();
    if (installed) return installed;
  }
  throw new Error(
    'No Chromium, Chrome or Edge was found, and none could be installed. Install one, or set CHROME_PATH to it.',
  );
}

/** Starts a headless browser. `options` are those of Playwright's `launch`. */
export function launchBrowser(options = {}) {
  return chromium.launch({ executablePath: findBrowser() ?? installBrowser(), ...options });
}
