export { LiveClient, type LiveClientEvents, type LiveClientOptions } from './client.js';
export type { ConnectionOptions, ConnectionState } from './connection.js';
export type { Envelope, FunctionCall, FunctionResponse, JsonObject, OutgoingEnvelope, Part } from './envelope.js';
export { LiveError } from './errors.js';
export type { Media, PartEvents, Usage } from './part-events.js';
export type { AudioChunk } from './pcm.js';
export { Microphone, type MicrophoneOptions } from './microphone.js';
export { Speaker, type SpeakerOptions } from './speaker.js';
export { Camera, ScreenShare, type FrameOptions } from './video.js';
