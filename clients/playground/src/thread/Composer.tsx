import {
  AttachmentPrimitive,
  ComposerPrimitive,
  unstable_useMentionAdapter as useMentionAdapter,
  unstable_useSlashCommandAdapter as useSlashCommandAdapter,
  type Unstable_DirectiveFormatter as DirectiveFormatter,
} from '@assistant-ui/react';
import { ArrowUp, Paperclip, X } from 'lucide-react';
import { useMemo, type ComponentProps } from 'react';
import { IconButton } from '../IconButton';
import { offeredTools } from '../mcp/tools';
import { reset, selectAgent } from '../session/actions';
import { takesTools } from '../session/agents';
import { useStore } from '../session/store';

const { Unstable_TriggerPopover: Popover, Unstable_TriggerPopoverItems: Items, Unstable_TriggerPopoverItem: Item } = ComposerPrimitive;
type Matcher = NonNullable<ComponentProps<typeof Popover>['matcher']>;

// Any model understands "@name", which cannot be said of assistant-ui's own directive syntax.
const formatter: DirectiveFormatter = { serialize: ({ id }) => `@${id}`, parse: (text) => [{ kind: 'text', text }] };

export function Composer() {
  return (
    <ComposerPrimitive.Unstable_TriggerPopoverRoot>
      <ComposerPrimitive.AttachmentDropzone asChild>
        <ComposerPrimitive.Root className="composer">
          <Commands />
          <Mentions />
          <div className="attachments">
            <ComposerPrimitive.Attachments>{() => <Attachment />}</ComposerPrimitive.Attachments>
          </div>
          <ComposerPrimitive.AddAttachment asChild>
            <IconButton icon={Paperclip} label="Attach a file" />
          </ComposerPrimitive.AddAttachment>
          <ComposerPrimitive.Input asChild id="message" aria-label="Message" placeholder="Message, / commands, @ tools">
            <TextBox />
          </ComposerPrimitive.Input>
          <ComposerPrimitive.Send asChild>
            <IconButton icon={ArrowUp} label="Send" className="icon-button primary" />
          </ComposerPrimitive.Send>
        </ComposerPrimitive.Root>
      </ComposerPrimitive.AttachmentDropzone>
    </ComposerPrimitive.Unstable_TriggerPopoverRoot>
  );
}

// assistant-ui sets aria-expanded while a list is open, which ARIA does not allow on a text area.
function TextBox(props: ComponentProps<'textarea'>) {
  return <textarea rows={1} {...props} aria-expanded={undefined} />;
}

function Attachment() {
  return (
    <AttachmentPrimitive.Root className="file">
      <span><AttachmentPrimitive.Name /></span>
      <AttachmentPrimitive.Remove asChild>
        <IconButton icon={X} label="Remove attachment" />
      </AttachmentPrimitive.Remove>
    </AttachmentPrimitive.Root>
  );
}

function Commands() {
  const agents = useStore((state) => state.agents);
  const commands = [
    { id: 'reset', label: '/reset', description: 'Start a new conversation', execute: () => void reset() },
    ...agents.map(({ name, description }) => (
      { id: `agent-${name}`, label: `/agent ${name}`, description, execute: () => selectAgent(name) })),
  ];
  const { adapter, action } = useSlashCommandAdapter({ commands, removeOnExecute: true });

  // A command is the whole message and may hold a space. Anything else with a slash, such as a path, is sent as it is.
  const matcher: Matcher = (text, slash) =>
    text.startsWith(slash) && commands.some(({ label }) => label.toLowerCase().startsWith(text.toLowerCase()))
      ? { query: text, offset: 0, endOffset: text.length }
      : null;
  return (
    <Popover char="/" adapter={adapter} matcher={matcher} className="popover" aria-label="Commands">
      <Popover.Action {...action} />
      <Choices />
    </Popover>
  );
}

function Mentions() {
  const session = useStore((state) => state.session);
  const mcpServers = useStore((state) => state.mcpServers);
  const items = useMemo(() => {
    const tools = [...(session?.agent.tools ?? []), ...(takesTools(session?.agent) ? offeredTools({ session, mcpServers }) : [])];
    return tools.map(({ name, description }) => ({ id: name, type: 'tool', label: name, description }));
  }, [session, mcpServers]);
  const { adapter, directive } = useMentionAdapter({ items, formatter });

  // With nothing to offer, the list stays shut and Enter sends.
  const matcher: Matcher = (text, _, cursor) => {
    const query = /(?:^|\s)@(\S*)$/.exec(text.slice(0, cursor))?.[1];
    return query !== undefined && adapter.search?.(query).length ? { query, offset: cursor - query.length - 1, endOffset: cursor } : null;
  };
  return (
    <Popover char="@" adapter={adapter} matcher={matcher} className="popover" aria-label="Tools">
      <Popover.Directive {...directive} />
      <Choices />
    </Popover>
  );
}

function Choices() {
  return (
    <Items>
      {(items) => items.map((item) => (
        <Item key={item.id} item={item}>
          <code>{item.label}</code>
          <span>{item.description}</span>
        </Item>
      ))}
    </Items>
  );
}
