// A small client of the test's server, whose address is the program's argument.
export const server = process.argv[2];

export async function* stream(path) {
  const response = await fetch(`${server}${path}/v1/chat/completions`, {
    method: 'POST',
    body: '{"model":"demo","stream":true}',
  });
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  yield* response.body;
}

export async function ask(path = '') {
  let bytes = 0;
  for await (const chunk of stream(path)) bytes += chunk.length;
  return bytes;
}
