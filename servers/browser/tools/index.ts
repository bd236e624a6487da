import { FORM_TOOLS } from './forms.ts';
import { COLLECTORS, LOOKING_TOOLS } from './looking.ts';
import { PAGE_TOOLS } from './pages.ts';
import { POINTER_TOOLS } from './pointer.ts';

export { COLLECTORS };

export const ACTIONS = [...PAGE_TOOLS, ...POINTER_TOOLS, ...FORM_TOOLS, ...LOOKING_TOOLS];

export const TOOLS = Object.fromEntries([...ACTIONS, ...COLLECTORS].map((tool) => [tool.name, tool]));
