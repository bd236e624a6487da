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
