type Listed = { handle: string; pid: number; owner?: string };

/** A window, and the other windows of its process that lay behind it. Any further one is its dialog. */
export type Selection = { handle: string; pid: number; behind: string[] };

/** For a dialog, the window that it belongs to: the work goes on there once the dialog has closed. */
export function mainWindowOf<T extends Listed>(window: T, windows: T[]): T {
  const others = windows.filter(({ handle }) => handle !== window.handle);
  const owner = others.find(({ handle, pid }) => handle === window.owner && pid === window.pid);
  return owner ? mainWindowOf(owner, others) : window;
}

/** `windows` are front to back, with this one raised. */
export function selectionOf(window: Listed, windows: Listed[]): Selection {
  const { handle, pid } = mainWindowOf(window, windows);
  const rest = windows.slice(windows.findIndex((each) => each.handle === window.handle) + 1);
  const isApart = (each: Listed) => each.pid === pid && mainWindowOf(each, windows).handle !== handle;
  return { handle, pid, behind: rest.filter(isApart).map((each) => each.handle) };
}
