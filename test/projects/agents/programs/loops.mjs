// Loops written by hand, with no framework and no function that is named after a tool.
async function ask(body, path = 'chat/completions') {
  const request = { method: 'POST', body: JSON.stringify({ model: 'model', ...body }) };
  return await (await fetch(`${process.env.MODEL_URL}/v1/${path}`, request)).json();
}

async function agent(question) {
  const messages = [{ role: 'user', content: question }];
  for (;;) {
    const system = { role: 'system', content: `It is ${performance.now()}` };
    const { message } = (await ask({ messages: [system, ...messages] })).choices[0];
    if (!message.tool_calls) return;
    const result = { role: 'tool', tool_call_id: message.tool_calls[0].id, content: 'mild' };
    messages.push(message, result);
  }
}

async function chat() {
  const messages = [];
  for (const content of ['One', 'Two', 'Three', 'Four']) {
    messages.push({ role: 'user', content });
    messages.push((await ask({ messages, tool_choice: 'none' })).choices[0].message);
  }
}

async function stored() {
  let id;
  for (const input of ['One', 'Two', 'Three', 'Four']) {
    ({ id } = await ask({ input, previous_response_id: id, tool_choice: 'none' }, 'responses'));
  }
}

async function batch() {
  const example = [
    { role: 'user', content: 'Example' },
    { role: 'assistant', content: 'mild' },
  ];
  for (const content of ['One', 'Two', 'Three', 'Four']) {
    await ask({ messages: [...example, { role: 'user', content }], tool_choice: 'none' });
  }
}

async function agents() {
  for (const city of ['Oslo', 'Lima', 'Pune']) await agent(city);
}

async function twins() {
  await Promise.all([agent('Same'), agent('Same')]);
}

for (const loop of [chat, stored, batch, agents, twins]) await loop();
