import { server, stream } from './client.mjs';

function renderMarkdown() {
  let hash = 0;
  for (const start = process.cpuUsage(); process.cpuUsage(start).user < 150_000;) {
    for (let round = 0; round < 100_000; round++) hash = (hash * 31 + round) | 0;
  }
  return hash;
}

async function show() {
  let rendered;
  for await (const chunk of stream('/held')) {
    if (rendered !== undefined || !Buffer.from(chunk).includes('Hello')) continue;
    rendered = renderMarkdown();
    await fetch(`${server}/release`);
  }
}

await show();
