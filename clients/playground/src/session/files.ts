import type { Media } from '@liveserver/client';
import type { Piece } from './conversation';

/** Not SVG, which can hold a script. */
export const isPicture = (mimeType: string) => /^image\/(png|jpeg|gif|webp|avif|bmp)$/i.test(mimeType);

// A blob has this page's origin, so anything but a picture loses its type and can only be saved.
export function filePiece(blob: Blob, name: string): Piece {
  const safe = isPicture(blob.type) ? blob : new Blob([blob], { type: 'application/octet-stream' });
  return { type: 'file', name, mimeType: blob.type, url: URL.createObjectURL(safe) };
}

export const mediaPiece = (media: Media, name: string): Piece =>
  'uri' in media
    ? { type: 'file', name: media.uri, mimeType: media.mimeType, url: media.uri }
    : filePiece(new Blob([media.bytes], { type: media.mimeType }), name);
