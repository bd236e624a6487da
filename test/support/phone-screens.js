// What the simulated phone shows: its apps as lists of views, and those as uiautomator's XML and as a picture.
import sharp from 'sharp';

export const LAUNCHER = 'com.android.launcher3';
export const SETTINGS = 'com.android.settings';
export const SIGN_UP = 'com.example.signup';

const ROW = { top: 150, pitch: 170, height: 140, margin: 60 };

const label = (text) => ({ type: 'TextView', text });
const button = (text, id, onTap) => ({ type: 'Button', text, id, onTap });
const field = (id, hint, more) => ({ type: 'EditText', id, hint, ...more });

/** By package: the views of that app, from top to bottom. */
export const APPS = {
  [LAUNCHER]: (phone) => [
    { type: 'TextView', text: 'Settings', onTap: () => phone.show(SETTINGS) },
    { type: 'TextView', text: 'Sign up', onTap: () => phone.show(SIGN_UP) },
  ],
  [SETTINGS]: (phone) =>
    ['Network & internet', 'Battery', 'Display', 'About phone'].slice(phone.scrolled).map((text) => ({
      type: 'LinearLayout',
      caption: text,
      onTap: () => phone.opened.push(text),
    })),
  [SIGN_UP]: (phone) => {
    const toggle = () => (phone.newsletter = !phone.newsletter);
    const submit = () => {
      phone.submissions.push({ ...phone.fields, newsletter: phone.newsletter });
      Object.assign(phone, { isSubmitted: true, focus: undefined });
    };
    if (phone.isSubmitted) return [label(`Thank you, ${phone.fields.name}`)];
    return [
      label('Create an account'),
      field('name', 'Name'),
      field('email', 'Email'),
      field('password', 'Password', { password: true }),
      { type: 'CheckBox', id: 'news', text: 'Send me news', checked: phone.newsletter, onTap: toggle },
      { ...button('Submit', 'submit', submit), disabled: !phone.fields.name },
    ];
  },
};

/** The views on the screen, each with its place and the words that it shows. */
export function layOut(phone) {
  const views = [...phone.banners.map(label), ...phone.apps[phone.app](phone)];
  return views.map((view, row) => {
    const top = ROW.top + row * ROW.pitch;
    const content = view.type === 'EditText' ? (phone.fields[view.id] ?? '') : undefined;
    return {
      ...view,
      text: (view.password ? '•'.repeat(content.length) : content) || view.hint || view.text,
      focused: content !== undefined && view.id === phone.focus,
      rect: [ROW.margin, top, phone.size[0] - ROW.margin, top + ROW.height],
    };
  });
}

const ESCAPES = { '&': '&amp;', '<': '&lt;', '>': '&gt;', "'": '&apos;' };
const escaped = (text, pattern) => text.replace(pattern, (mark) => ESCAPES[mark] ?? `&#${mark.codePointAt(0)};`);

/** As Android's KXmlSerializer writes it: a value that holds a double quote goes in single ones. */
export const xmlAttribute = (name, value) =>
  value.includes('"')
    ? `${name}='${escaped(value, /[&<>'\n\r\t\u{10000}-\u{10ffff}]/gu)}'`
    : `${name}="${escaped(value, /[&<>\n\r\t\u{10000}-\u{10ffff}]/gu)}"`;

function xmlNode(phone, view, index, children = '') {
  const [left, top, right, bottom] = view.rect;
  const isField = view.type === 'EditText';
  const attributes = Object.entries({
    index,
    text: view.text ?? '',
    'resource-id': view.id ? `${phone.app}:id/${view.id}` : '',
    class: `android.widget.${view.type}`,
    package: phone.app,
    'content-desc': '',
    checkable: view.checked !== undefined,
    checked: view.checked === true,
    clickable: isField || view.onTap !== undefined,
    enabled: !view.disabled,
    focusable: isField,
    focused: view.focused === true,
    scrollable: false,
    'long-clickable': isField,
    password: view.password === true,
    selected: false,
    bounds: `[${left},${top}][${right},${bottom}]`,
    ...(phone.dumpsHints && { hint: view.hint ?? '' }),
  }).map(([name, value]) => xmlAttribute(name, String(value)));
  const inner = view.caption
    ? xmlNode(phone, { ...label(view.caption), rect: [left, top, right - 100, bottom] }, 0)
    : children;
  return `<node ${attributes.join(' ')}${inner ? `>${inner}</node>` : ' />'}`;
}

export function toXml(phone) {
  const views = layOut(phone).map((view, index) => xmlNode(phone, view, index));
  const root = xmlNode(phone, { type: 'FrameLayout', rect: [0, 0, ...phone.size] }, 0, views.join(''));
  const rotation = phone.size[0] > phone.size[1] ? 1 : 0;
  return `<?xml version='1.0' encoding='UTF-8' standalone='yes' ?><hierarchy rotation="${rotation}">${root}</hierarchy>`;
}

const pictures = new Map();

export function toPng(phone) {
  const [width, height] = phone.size;
  const views = layOut(phone).map(
    ({ rect: [left, top, right], text, caption, type, checked, focused }) =>
      `<rect x="${left}" y="${top}" width="${right - left}" height="${ROW.height}" rx="16"
         fill="${type === 'Button' || checked ? '#bcd4f6' : 'white'}" stroke="${focused ? '#1a73e8' : '#ccc'}"/>
       <text x="${left + 90}" y="${top + 88}" font-size="48">${escaped((text ?? caption ?? '').slice(0, 40), /[&<>]/g)}</text>`,
  );
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="DejaVu Sans">
    <rect width="100%" height="100%" fill="${phone.isProtected ? 'black' : '#f3f3f3'}"/>${phone.isProtected ? '' : views.join('')}</svg>`;
  if (!pictures.has(svg)) pictures.set(svg, sharp(Buffer.from(svg)).png({ compressionLevel: 1 }).toBuffer());
  return pictures.get(svg);
}
