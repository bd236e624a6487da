import type { ComponentProps } from 'preact';

/** Looks and submits like an input, but keeps the line breaks that an input would turn into spaces. */
export const TextBox = (props: ComponentProps<'textarea'>) => (
  <textarea
    {...props}
    class="growing"
    rows={1}
    onKeyDown={(event) => {
      if (event.key !== 'Enter' || event.shiftKey || event.isComposing) return;
      event.preventDefault();
      event.stopPropagation();
      event.currentTarget.form?.requestSubmit();
    }}
  />
);
