import { fromBase64, isObject, type Envelope, type FunctionCall, type FunctionResponse } from './envelope.js';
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

/** The events of one message, content before state. Throws if its media cannot be decoded. */
export function* eventsOf(envelope: Envelope, decoder: PcmDecoder): Generator<PartEvent> {
  const content = contentOf(envelope, decoder);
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
  if (part.file_data) return ['media', { uri: part.file_data.file_uri, mimeType: part.file_data.mime_type ?? envelope.mimetype }, envelope];
  if (part.inline_data) {
    const bytes = fromBase64(part.inline_data.data);
    const mimeType = part.inline_data.mime_type || envelope.mimetype;
    return isPcm(mimeType) ? ['audio', decoder.decode(bytes, mimeType), envelope] : ['media', { bytes, mimeType }, envelope];
  }

  const text = typeof part.text === 'string' ? part.text : '';
  // An empty final transcript matters: it withdraws the partial ones.
  if (substream === 'input_transcription') return ['transcript', text, envelope.metadata.is_final === true, envelope];
  if (text === '' || substream === 'debug') return undefined;
  return [substream === 'status' ? 'status' : part.thought ? 'reasoning' : 'text', text, envelope];
}
