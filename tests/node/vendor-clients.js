// Drives a stand-in with a vendor's own SDK, and prints what came back: node vendor-clients.js CLIENT BASE_URL KEY
const [client, baseUrl, apiKey] = process.argv.slice(2);
const silence = Buffer.alloc(640).toString('base64');
const parameters = { type: 'object', properties: { at: { type: 'string' } } };

async function gemini() {
  const { GoogleGenAI } = await import('@google/genai');
  return new GoogleGenAI({ apiKey, httpOptions: { baseUrl } });
}

async function openai() {
  const { OpenAI } = await import('openai');
  return new OpenAI({ apiKey, baseURL: baseUrl });
}

const clients = {
  async 'gemini-live'() {
    let bytes = 0;
    const onmessage = ({ toolCall, serverContent }) => {
      for (const { id, name, args } of toolCall?.functionCalls ?? []) {
        console.log('call', name, JSON.stringify(args));
        session.sendToolResponse({ functionResponses: [{ id, name, response: { colour: 'blue' } }] });
      }
      if (serverContent?.outputTranscription) console.log('said', serverContent.outputTranscription.text);
      for (const part of serverContent?.modelTurn?.parts ?? []) bytes += atob(part.inlineData.data).length;
      if (serverContent?.turnComplete) {
        console.log('audio', bytes);
        session.sendRealtimeInput({ media: { data: silence, mimeType: 'audio/pcm;rate=16000' } });
      }
    };
    const session = await (await gemini()).live.connect({
      model: 'gemini-3.8-live',
      config: {
        responseModalities: ['AUDIO'],
        outputAudioTranscription: {},
        sessionResumption: {},
        tools: [{ functionDeclarations: [{ name: 'look', parametersJsonSchema: parameters }] }],
      },
      callbacks: { onmessage, onclose: ({ code, reason }) => console.log('closed', code, reason) },
    });
    session.sendRealtimeInput({ audio: { data: silence, mimeType: 'audio/pcm;rate=16000' } });
    session.sendRealtimeInput({ text: 'hello' });
  },

  async 'openai-realtime'() {
    const { OpenAIRealtimeWS } = await import('openai/realtime/ws');
    const { connect } = await import('node:net');
    // The SDK insists on wss://, so it is handed a plain connection to the stand-in.
    const createConnection = () => connect(Number(new URL(baseUrl).port), '127.0.0.1');
    const realtime = new OpenAIRealtimeWS({ model: 'gpt-realtime', options: { createConnection } }, await openai());
    const create = (item) => [{ type: 'conversation.item.create', item }, { type: 'response.create' }].forEach((event) => realtime.send(event));
    let audio;
    realtime.on('session.created', () => {
      realtime.send({ type: 'session.update', session: { type: 'realtime', tools: [{ type: 'function', name: 'look', parameters }] } });
      realtime.send({ type: 'input_audio_buffer.append', audio: silence });
      create({ type: 'message', role: 'user', content: [{ type: 'input_text', text: 'hello' }] });
    });
    realtime.on('response.output_audio_transcript.delta', ({ delta }) => console.log('said', delta));
    realtime.on('response.output_audio.delta', (event) => (audio = event));
    realtime.on('response.done', ({ response: { output: [call] } }) => {
      if (call) {
        console.log('call', call.name, call.arguments);
        create({ type: 'function_call_output', call_id: call.call_id, output: 'blue' });
      } else {
        console.log('audio', atob(audio.delta).length);
        realtime.send({ type: 'conversation.item.truncate', item_id: audio.item_id, content_index: 0, audio_end_ms: 101 });
      }
    });
    realtime.on('error', ({ message }) => {
      console.log('error', message);
      realtime.close();
    });
  },

  async gemini() {
    let text = '';
    let last;
    for await (last of await (await gemini()).models.generateContentStream({ model: 'm', contents: 'hello' })) text += last.text ?? '';
    console.log(text, last.usageMetadata.totalTokenCount);
  },

  async openai() {
    const sdk = await openai();
    const chat = await sdk.chat.completions.stream({ model: 'm', messages: [{ role: 'user', content: 'hello' }] }).finalChatCompletion();
    console.log(chat.choices[0].message.content, chat.usage.total_tokens);
    const { readFile } = await import('node:fs/promises');
    const file = new File([await readFile('/usr/share/pocketsphinx/test/data/cards/001.wav')], 'a.wav');
    console.log((await sdk.audio.transcriptions.create({ model: 'm', file })).text.trim());
    console.log((await (await sdk.audio.speech.create({ model: 'm', input: 'Hi.', voice: 'alloy', response_format: 'pcm' })).arrayBuffer()).byteLength);
    console.log(atob((await sdk.images.generate({ model: 'm', prompt: 'a kite' })).data[0].b64_json).length);
  },

  async anthropic() {
    const { Anthropic } = await import('@anthropic-ai/sdk');
    const request = { model: 'm', max_tokens: 100, messages: [{ role: 'user', content: 'hello' }] };
    const { content, usage } = await new Anthropic({ apiKey, baseURL: baseUrl }).messages.stream(request).finalMessage();
    console.log(content.at(-1).text, usage.input_tokens + usage.output_tokens);
  },
};

await clients[client]();
