// An element's role, name and states, as HTML and ARIA give them.
const BY_TAG = {
  ...{ button: 'button', summary: 'button', textarea: 'textbox', img: 'img', canvas: 'canvas', video: 'video' },
  ...{ iframe: 'iframe', frame: 'iframe', progress: 'progressbar', meter: 'meter', dialog: 'dialog', audio: 'audio' },
  ...{ nav: 'navigation', main: 'main', aside: 'complementary', form: 'form', fieldset: 'group', article: 'article' },
  ...{ ul: 'list', ol: 'list', li: 'listitem', p: 'paragraph', table: 'table', tr: 'row', td: 'cell' },
};
const BY_TYPE = {
  ...{ button: 'button', submit: 'button', reset: 'button', image: 'button', file: 'button' },
  ...{ checkbox: 'checkbox', radio: 'radio', range: 'slider', number: 'spinbutton', search: 'searchbox' },
};
const ARIA_STATES = [
  'checked',
  'selected',
  'pressed',
  'expanded',
  'current',
  'invalid',
  'required',
  'busy',
  'haspopup',
];

export const NAMED_BY_CONTENT = /^(button|link|heading|tab|option|menuitem.*|treeitem|checkbox|radio|switch|tooltip)$/;
export const CONTROLS = /^(button|link|tab|option|menuitem.*|treeitem|.*box|radio|switch|slider|spinbutton|iframe)$/;

export const tidy = (text) => (text ?? '').replace(/\s+/g, ' ').trim();

export const isField = (element) => ['input', 'textarea', 'select'].includes(element.localName);

export const isEditor = (element) => element.isContentEditable && !element.parentElement?.isContentEditable;

export function roleOf(element) {
  const given = /[a-z]+/.exec(element.getAttribute('role') ?? '')?.[0];
  const tag = element.localName;
  if (given && !['none', 'presentation', 'generic'].includes(given) && BY_TAG[tag] !== 'iframe') return given;
  if (tag === 'input') return element.list ? 'combobox' : (BY_TYPE[element.type] ?? 'textbox');
  if (tag === 'select') return element.multiple || element.size > 1 ? 'listbox' : 'combobox';
  if (isEditor(element)) return 'textbox';
  if (tag === 'a') return element.hasAttribute('href') ? 'link' : '';
  if (tag === 'th') return element.scope === 'row' ? 'rowheader' : 'columnheader';
  if (/^h[1-6]$/.test(tag)) return 'heading';
  const role = Object.hasOwn(BY_TAG, tag) ? BY_TAG[tag] : '';
  return given && !CONTROLS.test(role) ? '' : role;
}

/** The words of a label, without those of the fields in it. */
function wordsIn(node) {
  if (node.nodeType === Node.TEXT_NODE) return node.data;
  if (node.nodeType !== Node.ELEMENT_NODE || isField(node) || ['script', 'style'].includes(node.localName)) return '';
  const inner = [...node.childNodes].filter((child) => !isHiddenIn(child, node)).map(wordsIn);
  const words = node.getAttribute('aria-label') ?? node.getAttribute('alt') ?? inner.join('');
  return getComputedStyle(node).display === 'inline' && node.localName !== 'br' ? words : ` ${words} `;
}

const isHiddenIn = (child, parent) =>
  child.nodeType === Node.ELEMENT_NODE && getComputedStyle(child).display === 'none' && parent.checkVisibility();

/** Many forms put a label before its field, and do not tie the two. */
export function labelsOf(element) {
  if (element.labels?.length) return [...element.labels];
  const before = element.previousElementSibling;
  const isLoose = isField(element) && before?.localName === 'label' && !before.control;
  return isLoose && !/checkbox|radio|submit|button/.test(element.type) ? [before] : [];
}

/** The name that it has whatever is in it. */
export function givenName(element) {
  const root = element.getRootNode();
  const labellers = (element.getAttribute('aria-labelledby') ?? '').split(/\s+/).map((id) => root.getElementById(id));
  const isButton = element.localName === 'input' && ['button', 'submit', 'reset'].includes(element.type);
  return (
    tidy(labellers.filter(Boolean).map(wordsIn).join(' ')) ||
    tidy(element.getAttribute('aria-label')) ||
    (isButton && (tidy(element.value) || { submit: 'Submit', reset: 'Reset' }[element.type])) ||
    (element.localName !== 'button' && tidy(labelsOf(element).map(wordsIn).join(' '))) ||
    tidy(element.getAttribute('alt')) ||
    (element instanceof SVGElement && tidy(element.querySelector(':scope > title')?.textContent)) ||
    ''
  );
}

export const fallbackName = (element) =>
  tidy(element.getAttribute('title')) || tidy(element.getAttribute('placeholder'));

/** For one with no name: what its author called it. */
export function hintOf(element) {
  const source = element.localName === 'img' ? element.getAttribute('src') : undefined;
  const parts = [
    element.getAttribute('id') && `#${element.getAttribute('id')}`,
    ...[...element.classList].slice(0, 4).map((name) => `.${name}`),
    isField(element) && element.name && ` name=${element.name}`,
    source && !source.startsWith('data:') && ` ${source.split('?')[0].split('/').at(-1)}`,
  ];
  return parts.filter(Boolean).join('').trim() || undefined;
}

export function valueOf(element) {
  if (element.localName === 'select') return [...element.selectedOptions].map(({ label }) => tidy(label)).join(', ');
  if (element.type === 'file') return [...(element.files ?? [])].map(({ name }) => name).join(', ');
  if (element.type === 'password') return element.value && '••••';
  if (isField(element)) {
    return /^(checkbox|radio|submit|button|reset|image)$/.test(element.type) ? undefined : element.value;
  }
  if (isEditor(element)) return element.innerText.replace(/\n$/, '');
  if (['progress', 'meter'].includes(element.localName)) return String(element.value);
  return element.getAttribute('aria-valuetext') ?? element.getAttribute('aria-valuenow') ?? undefined;
}

export function statesOf(element) {
  const aria = ARIA_STATES.map((state) => [state, element.getAttribute(`aria-${state}`)]);
  const { type, min, max, placeholder } = element.localName === 'input' ? element : {};
  return [
    ...aria.map(([state, value]) => value && value !== 'false' && (value === 'mixed' ? 'mixed' : state)),
    element.getAttribute('aria-expanded') === 'false' && 'collapsed',
    element.localName === 'summary' && (element.parentElement.open ? 'expanded' : 'collapsed'),
    element.checked === true && 'checked',
    (element.matches(':disabled') || element.closest('[aria-disabled=true]')) && 'disabled',
    element.readOnly === true && 'readonly',
    element.required === true && 'required',
    element.localName === 'textarea' && 'multiline',
    element.multiple === true && 'multiple',
    /^(password|file|color|date.*|time|month|week)$/.test(type) && `type=${type}`,
    min && `min=${JSON.stringify(min)}`,
    max && `max=${JSON.stringify(max)}`,
    placeholder && !element.value && givenName(element) && `placeholder=${JSON.stringify(placeholder)}`,
    isField(element) && element.matches(':user-invalid') && `invalid=${JSON.stringify(element.validationMessage)}`,
    element === element.getRootNode().activeElement && element !== document.body && 'focused',
  ].filter(Boolean);
}

/** Many pages say only by a class which of several things is the chosen one. */
export const classStates = (element) =>
  [...element.classList]
    .flatMap((name) => /(?:^|[-_])(active|selected|checked|current|disabled|error)$/.exec(name)?.[1] ?? [])
    .map((state) => `class=${state}`);
