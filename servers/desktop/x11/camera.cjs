// Lists and photographs windows for `camera.ts`. It is a process of its own because the library takes its display
// from the environment, and a worker may serve several.
const { Monitor, Window } = require('node-screenshots');

function describe(window) {
  try {
    const [left, top] = [window.x(), window.y()];
    return {
      handle: String(window.id()),
      pid: pidOf(window),
      title: window.title(),
      application: window.appName().toLowerCase(),
      rect: [left, top, left + window.width(), top + window.height()],
      active: window.isFocused(),
      minimized: window.isMinimized(),
    };
  } catch {
    // It closed while it was being read.
    return [];
  }
}

/** Older programs do not say. */
function pidOf(window) {
  try {
    return window.pid();
  } catch {
    return 0;
  }
}

/** The part of `what` that each screen shows. */
function capture(what) {
  const all = Monitor.all();
  const monitors = what === 'main' ? [all.find((monitor) => monitor.isPrimary()) ?? all[0]] : all;
  return monitors.flatMap((monitor) => {
    const whole = monitor.captureImageSync();
    const [x, y] = [monitor.x(), monitor.y()].map((at) => Math.round(at * monitor.scaleFactor()));
    const own = [x, y, x + whole.width, y + whole.height];
    const area = Array.isArray(what) ? own.map((edge, at) => (at < 2 ? Math.max : Math.min)(edge, what[at])) : own;
    const [width, height] = [area[2] - area[0], area[3] - area[1]];
    if (width <= 0 || height <= 0) return [];
    return { area, image: whole.cropSync(area[0] - x, area[1] - y, width, height).toPngSync(true) };
  });
}

process.on('message', ({ id, what }) => {
  try {
    process.send({ id, answer: what === 'windows' ? Window.all().flatMap(describe) : capture(what) });
  } catch (error) {
    process.send({ id, fault: error.message });
  }
});
