export type JsonObject = Record<string, unknown>;

export interface FunctionCall {
  id?: string;
  name: string;
  args?: JsonObject;
}

export interface FunctionResponse {
  id?: string;
  name: string;
  response?: JsonObject;
}

/** Holds one kind of content. Other fields of a Gemini part survive. */
export interface Part extends JsonObject {
  text?: string;
  thought?: boolean;
  /** `data` is base64, or the bytes themselves. Either can be sent, and a binary frame arrives as bytes. */
  inline_data?: { data: string | Uint8Array; mime_type: string };
  file_data?: { file_uri: string; mime_type?: string };
  function_call?: FunctionCall;
  function_response?: FunctionResponse;
}

/** One message from the server. */
export interface Envelope {
  part: Part;
  role: string;
  substream_name: string;
  mimetype: string;
  metadata: JsonObject;
}

/** One message to the server, which fills in what is missing. */
export type OutgoingEnvelope = Partial<Envelope>;

export const isObject = (value: unknown): value is JsonObject => typeof value === 'object' && value !== null && !Array.isArray(value);

const textOf = (value: unknown) => (typeof value === 'string' ? value : '');

/** Fills in the keys that other servers leave out. */
export function toEnvelope(json: JsonObject): Envelope {
  return {
    part: isObject(json.part) ? json.part : {},
    role: textOf(json.role),
    substream_name: textOf(json.substream_name),
    mimetype: textOf(json.mimetype),
    metadata: isObject(json.metadata) ? json.metadata : {},
  };
}

export function toBase64(bytes: Uint8Array): string {
  // In slices, because each byte is an argument on the stack.
  const slice = 0x2000;
  let binary = '';
  for (let start = 0; start < bytes.length; start += slice) {
    binary += String.fromCharCode(...bytes.subarray(start, start + slice));
  }
  return btoa(binary);
}

/** Takes either alphabet, since Python's server uses the URL one. */
export function bytesOf(data: string | Uint8Array): Uint8Array<ArrayBuffer> {
  if (data instanceof Uint8Array) return data as Uint8Array<ArrayBuffer>;
  const binary = atob(data.replaceAll('-', '+').replaceAll('_', '/'));
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) {
    bytes[index] = binary.charCodeAt(index);
  }
  return bytes;
}
