import type { LucideIcon } from 'lucide-react';
import type { ComponentProps } from 'react';

/** A button with only an icon. Its label is both its accessible name and its tooltip. */
export function IconButton({ icon: Icon, label, ...props }: { icon: LucideIcon; label: string } & ComponentProps<'button'>) {
  return (
    <button type="button" className="icon-button" aria-label={label} title={label} {...props}>
      <Icon />
    </button>
  );
}
