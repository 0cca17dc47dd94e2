import { bytesOf, isObject, type Envelope, type FunctionCall, type FunctionResponse } from './envelope.js';
import { LiveError } from './errors.js';
import { isPcm, type AudioChunk, type PcmDecoder } from './pcm.js';

/** Bytes that are not raw audio, or a reference to a file. */
export type Media = { mimeType: string } & ({ bytes: Uint8Array<ArrayBuffer> } | { uri: string });

export interface Usage {
  model?: string;
  input_tokens?: number;
  output_tokens?: number;
  total_tokens?: number;
}

/** How far a call has got. The value is the tool's own: often text, or `{progress, total, message}` from an MCP server. */
export interface ToolProgress {
  id: string;
  value: unknown;
}

/** What the call `id` shows the user and not the model. */
export type ToolOutput = { id: string } & ({ text: string } | { media: Media });

/** What a message can mean. Listeners of content get its envelope too, for the role, the substream and the metadata. */
export interface PartEvents {
  /** The next piece of the reply. Append it. */
  text: [text: string, envelope: Envelope];
  /** The next piece of the model's reasoning. */
  reasoning: [text: string, envelope: Envelope];
  /** What the user has said so far. It replaces the transcript before it, unless that one was final. */
  transcript: [text: string, isFinal: boolean, envelope: Envelope];
  /** A notice for the user, such as that the agent is reconnecting to its model. */
  status: [text: string, envelope: Envelope];
  audio: [chunk: AudioChunk, envelope: Envelope];
  media: [media: Media, envelope: Envelope];
  toolCall: [call: FunctionCall, envelope: Envelope];
  toolProgress: [progress: ToolProgress, envelope: Envelope];
  toolOutput: [output: ToolOutput, envelope: Envelope];
  /** A background tool has two: one that says it is running, and later its own. */
  toolResult: [result: FunctionResponse, envelope: Envelope];
  usage: [usage: Usage];
  /** The reply was cut off, and its queued audio must be dropped. */
  interrupted: [];
  /** The reply is whole. */
  generationComplete: [];
  /** A live model waits for the user. */
  turnComplete: [];
  error: [error: LiveError];
}

export type PartEvent = { [Name in keyof PartEvents]: [Name, ...PartEvents[Name]] }[keyof PartEvents];

const sideChannels = ['status', 'ui', 'debug'];

/** The events of one message, content before state. Throws if its media cannot be decoded. */
export function* eventsOf(envelope: Envelope, decoder: PcmDecoder): Generator<PartEvent> {
  const content = sideChannels.includes(envelope.substream_name) ? asideOf(envelope) : contentOf(envelope, decoder);
  if (content) yield content;

  const { metadata } = envelope;
  if (isObject(metadata.usage)) yield ['usage', metadata.usage];
  if (metadata.interrupted === true) yield ['interrupted'];
  if (metadata.generation_complete === true) yield ['generationComplete'];
  if (metadata.turn_complete === true && envelope.role !== 'user') yield ['turnComplete'];
}

export function errorOf({ metadata: { error } }: Envelope): LiveError | undefined {
  return isObject(error) ? new LiveError(String(error.code), String(error.message), { fatal: error.fatal === true }) : undefined;
}

function contentOf(envelope: Envelope, decoder: PcmDecoder): PartEvent | undefined {
  const { part, substream_name: substream } = envelope;
  if (part.function_call) return ['toolCall', part.function_call, envelope];
  if (part.function_response) return ['toolResult', part.function_response, envelope];
  const late = envelope.metadata.tool_result;
  if (isObject(late)) return ['toolResult', { ...late, name: String(late.name) }, envelope];
  const media = mediaOf(envelope);
  if (media) {
    const isAudio = 'bytes' in media && isPcm(media.mimeType);
    return isAudio ? ['audio', decoder.decode(media.bytes, media.mimeType), envelope] : ['media', media, envelope];
  }

  const text = typeof part.text === 'string' ? part.text : '';
  // An empty final transcript matters: it withdraws the partial ones.
  if (substream === 'input_transcription') return ['transcript', text, envelope.metadata.is_final === true, envelope];
  return text === '' ? undefined : [part.thought ? 'reasoning' : 'text', text, envelope];
}

/** What is no part of the reply. A nested agent's parts carry the id of the call that runs it. */
function asideOf(envelope: Envelope): PartEvent | undefined {
  const { tool_call_id: id, tool_progress: progress } = envelope.metadata;
  if (envelope.substream_name === 'debug') return undefined;
  if (isObject(progress)) return ['toolProgress', { id: (id ?? progress.id) as string, value: progress.value }, envelope];

  const [media, text] = [mediaOf(envelope), envelope.part.text];
  if (media) return typeof id === 'string' ? ['toolOutput', { id, media }, envelope] : ['media', media, envelope];
  if (text) return typeof id === 'string' ? ['toolOutput', { id, text }, envelope] : ['status', text, envelope];
  return undefined;
}

function mediaOf({ part: { file_data: file, inline_data: inline }, mimetype }: Envelope): Media | undefined {
  if (file) return { uri: file.file_uri, mimeType: file.mime_type ?? mimetype };
  return inline && { bytes: bytesOf(inline.data), mimeType: inline.mime_type || mimetype };
}
