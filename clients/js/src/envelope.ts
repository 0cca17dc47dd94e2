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
  inline_data?: { data: string; mime_type: string };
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

/** Fills in the keys that other servers leave out. Throws if the message is not a JSON object. */
export function parseEnvelope(data: unknown): Envelope {
  const json: unknown = typeof data === 'string' ? JSON.parse(data) : undefined;
  if (!isObject(json)) {
    throw new TypeError('It is not a JSON object.');
  }
  return {
    part: isObject(json.part) ? json.part : {},
    role: textOf(json.role),
    substream_name: textOf(json.substream_name),
    mimetype: textOf(json.mimetype),
    metadata: isObject(json.metadata) ? json.metadata : {},
  };
}

export function bytesPart(bytes: Uint8Array, mimeType: string): Part {
  // In slices, because each byte is an argument on the stack.
  const slice = 0x2000;
  let binary = '';
  for (let start = 0; start < bytes.length; start += slice) {
    binary += String.fromCharCode(...bytes.subarray(start, start + slice));
  }
  return { inline_data: { data: btoa(binary), mime_type: mimeType } };
}

/** Takes either alphabet, since Python's server uses the URL one. */
export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const binary = atob(text.replaceAll('-', '+').replaceAll('_', '/'));
  const bytes = new Uint8Array(binary.length);
  for (let index = 0; index < bytes.length; index++) {
    bytes[index] = binary.charCodeAt(index);
  }
  return bytes;
}
