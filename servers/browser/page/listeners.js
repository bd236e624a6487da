// Runs before a page's own scripts, and notes which elements listen to the mouse. Nothing else tells that of a <span>.
const MOUSE = /^(click|dblclick|contextmenu|mouse(down|up|move|over|enter)|pointer(down|up)|drop)$/;
const listening = new WeakSet();

Object.defineProperty(window, Symbol.for('sidereal.listening'), { value: listening });
EventTarget.prototype.addEventListener = new Proxy(EventTarget.prototype.addEventListener, {
  apply(add, target, args) {
    if (target instanceof Element && MOUSE.test(args[0])) listening.add(target);
    return Reflect.apply(add, target, args);
  },
});

// A form that the browser will not submit only shows a bubble, which is no part of the page.
const tell = console.debug;
let isSubmitting = false;
function onClick({ target }) {
  isSubmitting = /^(submit|image)$/.test(target.closest?.('button, input')?.type);
  if (isSubmitting) setTimeout(() => (isSubmitting = false));
}
function onInvalid({ target }) {
  if (!isSubmitting) return;
  isSubmitting = false;
  const name = target.labels?.[0]?.innerText || target.ariaLabel || target.title || target.name;
  tell(`sidereal.invalid ${name.trim()}: ${target.validationMessage}`);
}
window.addEventListener('click', onClick, true);
window.addEventListener('invalid', onInvalid, true);
