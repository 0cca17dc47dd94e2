// How each kind of content is shown. Text from a user or a model is only ever a text node.
import type { DataMessagePartProps, ReasoningMessagePartProps, TextMessagePartProps } from '@assistant-ui/react';
import { MarkdownTextPrimitive } from '@assistant-ui/react-markdown';
import { Brain, FileText } from 'lucide-react';
import type { ComponentProps, ReactNode } from 'react';
import remarkGfm from 'remark-gfm';
import type { Piece } from '../session/conversation';
import { isPicture } from '../session/files';

function Link({ href = '', children }: { href?: string; children?: ReactNode }) {
  return /^(https?|mailto):/i.test(href) ? <a href={href} target="_blank" rel="noreferrer">{children}</a> : <span>{children}</span>;
}

const remarkPlugins = [remarkGfm];
const components = {
  a: Link,
  // Loading an address that a model chose would tell its owner whatever the model put in it.
  img: ({ src, alt }: ComponentProps<'img'>) => <Link href={src}>{alt || 'Image'}</Link>,
  // These scroll sideways, which a keyboard can only do with focus.
  pre: ({ children }: ComponentProps<'pre'>) => <pre tabIndex={0}>{children}</pre>,
  table: ({ children }: ComponentProps<'table'>) => <table tabIndex={0}>{children}</table>,
  input: ({ checked }: ComponentProps<'input'>) => <input type="checkbox" checked={checked} disabled aria-label="Done" />,
};

export function Markdown() {
  return <MarkdownTextPrimitive className="markdown" remarkPlugins={remarkPlugins} components={components} smooth={false} />;
}

export function PlainText({ text }: TextMessagePartProps) {
  return text && <p className="plain">{text}</p>;
}

export function Reasoning({ text }: ReasoningMessagePartProps) {
  return (
    <details className="step">
      <summary><Brain /> Reasoning</summary>
      <p className="plain">{text}</p>
    </details>
  );
}

export function FileView({ data }: DataMessagePartProps) {
  const { name, mimeType, url } = data as Extract<Piece, { type: 'file' }>;
  const isLocal = url.startsWith('blob:');
  return isLocal && isPicture(mimeType) ? <img className="picture" src={url} alt={name} /> : (
    <p className="file">
      <FileText />
      {isLocal ? <a href={url} download={name}>{name}</a> : <Link href={url}>{name}</Link>}
    </p>
  );
}
