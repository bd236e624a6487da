// Reads the XML that `uiautomator dump` writes, and picks out the controls that are worth a number.
import { XMLParser } from 'fast-xml-parser';
import type { Rect } from '../../common/geometry.ts';
import { oneLine } from '../../common/text.ts';
import { own } from '../../common/values.ts';

/** UFO's TargetInfo, and what else is known of the control. A state that does not apply is left out. */
export type Control = {
  kind: 'control';
  id: string;
  name: string;
  type: string;
  /** In the screen's pixels. */
  rect: Rect;
  package: string;
  resource_id?: string;
  /** Only for a text field. Its `name` turns into whatever is typed, and its `label` does not. */
  field?: { label?: string; text: string; password: boolean };
  checked?: boolean;
  selected?: true;
  focused?: true;
  scrollable?: true;
  disabled?: true;
  /** It takes no touch of its own. */
  passive?: true;
};

type Attributes = Record<string, string | undefined>;
type Element = { node?: Element[]; hierarchy?: Element[]; ':@'?: Attributes };

const MAX_DEPTH = 1000;
const LONGEST_NAME = 500;
const ACTS_WHEN = ['clickable', 'long-clickable', 'checkable', 'scrollable'];
const FIELD_CLASS = /EditText$|AutoCompleteTextView$|SearchAutoComplete$/;
const ENTITIES = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

// Android writes line breaks and emoji as numbered entities, which the parser leaves alone or counts against a limit.
const decode = (text: string) =>
  text.replace(/&(?:#(\d{1,7})|(\w+));/g, (whole, code?: string, name?: string) =>
    code ? String.fromCodePoint(Number(code)) : (own(ENTITIES, name ?? '') ?? whole),
  );

const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: '',
  trimValues: false,
  processEntities: false,
  maxNestedTags: MAX_DEPTH,
  attributeValueProcessor: (_, value) => decode(value),
});

/** The document, without what is printed around it. Undefined when there is none, or only its start. */
export const xmlIn = (output: string): string | undefined =>
  /(?:<\?xml[^>]*>\s*)?<hierarchy\b(?:[^>]*\/>|.*<\/hierarchy>)/s.exec(output)?.[0];

export function controlsIn(xml: string): Control[] {
  const roots = (parser.parse(xml) as Element[]).flatMap(({ hierarchy = [] }) => hierarchy);
  return everyNodeIn(roots)
    .flatMap((node) => describe(node) ?? [])
    .map((control, index) => ({ kind: 'control', id: String(index + 1), ...control }));
}

const everyNodeIn = (elements: Element[] = []): Element[] =>
  elements.flatMap((element) => (element.node ? [element, ...everyNodeIn(element.node)] : []));

const wordsOn = ({ ':@': attributes = {} }: Element) => attributes.text?.trim() || attributes['content-desc']?.trim();

function describe(element: Element): Omit<Control, 'kind' | 'id'> | undefined {
  const attributes = element[':@'] ?? {};
  const is = (state: string) => attributes[state] === 'true';
  const [left = 0, top = 0, right = 0, bottom = 0] = attributes.bounds?.match(/-?\d+/g)?.map(Number) ?? [];
  const type = attributes.class?.split('.').at(-1) || 'View';
  const isField = FIELD_CLASS.test(type) || is('password');
  const acts = isField || ACTS_WHEN.some(is);
  const isWanted = acts || type.endsWith('Button') || wordsOn(element);
  if (!isWanted || right <= left || bottom <= top) return undefined;

  const resource_id = attributes['resource-id'] || undefined;
  // A row of a list takes the tap and its child has the words. A list's own first words change as it scrolls.
  const inner = is('scrollable') ? undefined : everyNodeIn(element.node).map(wordsOn).find(Boolean);
  const fallback = inner || resource_id?.split('/').at(-1) || (is('password') ? 'Password' : type);
  const field = isField ? fieldOf(attributes) : undefined;
  const name = (!field?.password && wordsOn(element)) || field?.label || fallback;
  return {
    name: oneLine(name, LONGEST_NAME),
    type,
    rect: [left, top, right, bottom],
    package: attributes.package ?? '',
    resource_id,
    field,
    checked: is('checkable') ? is('checked') : undefined,
    selected: is('selected') || undefined,
    focused: is('focused') || undefined,
    scrollable: is('scrollable') || undefined,
    disabled: attributes.enabled === 'false' || undefined,
    passive: !acts || undefined,
  };
}

/** An empty field gives its hint as its text. Only newer dumps have a `hint` to tell that by. */
function fieldOf(attributes: Attributes): Control['field'] {
  const { text = '', hint, 'content-desc': description } = attributes;
  const password = attributes.password === 'true';
  const content = text === hint ? '' : text;
  return {
    label: description || hint || undefined,
    // Android shows a password as dots, but for its newest character. Anything else there is not to be passed on.
    text: password ? '•'.repeat(content.includes('•') ? content.length : 0) : content,
    password,
  };
}

/** Whether two readings may be of one control. Its place is no guide: a keyboard or a banner moves everything. */
export const isAlike = (a: Control, b: Control): boolean =>
  a.package === b.package &&
  a.type === b.type &&
  a.resource_id === b.resource_id &&
  (a.field ? a.field.label === b.field?.label : a.name === b.name);
