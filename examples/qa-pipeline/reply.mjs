/** Gathers a streamed chat completion into its text and the tool that it asks for, if any. */
export async function readReply(response) {
  const reply = { text: '', toolCall: undefined };
  let unfinished = '';
  for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
    const events = (unfinished + chunk).split('\n\n');
    unfinished = events.pop();
    for (const data of events.map((event) => event.slice('data: '.length))) {
      const delta = data === '[DONE]' ? undefined : JSON.parse(data).choices[0]?.delta;
      reply.text += delta?.content ?? '';
      reply.toolCall ??= delta?.tool_calls?.[0].function;
    }
  }
  return reply;
}
