import { setTimeout as sleep } from 'node:timers/promises';
import { ask } from './client.mjs';

async function askPatiently() {
  for (;;) {
    try {
      return await ask('/busy');
    } catch {
      await sleep(100);
    }
  }
}

await askPatiently();
