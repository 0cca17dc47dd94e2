/** A frame as the protocol's text describes it, read without the client's help. The bytes of a binary one are in `bytes`. */
export function readWire(frame) {
  if (typeof frame === 'string') return JSON.parse(frame);
  const buffer = Buffer.from(frame);
  const end = 4 + buffer.readUInt32BE();
  return { ...JSON.parse(buffer.subarray(4, end)), bytes: buffer.subarray(end) };
}

export function binaryFrame(envelope, bytes) {
  const json = Buffer.from(JSON.stringify(envelope));
  const frame = Buffer.concat([Buffer.alloc(4), json, bytes]);
  frame.writeUInt32BE(json.length);
  return frame;
}
