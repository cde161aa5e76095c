// Fetches what the tests run in before they start, so that a slow download counts against no test's
// time limit.
import path from 'node:path';
import { launchBrowser } from './browser.mjs';
import { installDrivers, serverProgram } from './database-programs.mjs';
import { installEditor } from './editor-install.mjs';
import { root } from './paths.mjs';
import { installProject, nodeBinary } from './tools.mjs';

for (const version of [18, '20.9.0', 20, '22.15.0', 22, '24.11.0', 24, 26]) nodeBinary(version);
for (const name of [
  'agents',
  'assistants',
  'formats',
  'llm',
  'prisma',
  'programs',
  'queues',
  'runners',
  'servers',
])
  installProject(path.join(root, 'test', 'projects', name));
installDrivers();
for (const name of ['postgres', 'mariadb', 'redis']) serverProgram(name);
installEditor();
await (await launchBrowser()).close();
