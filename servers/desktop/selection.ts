type Listed = { handle: string; pid: number };

/** A window, and the other windows of its process that lay behind it. Any further one is its dialog. */
export type Selection = Listed & { behind: string[] };

/** `windows` are front to back, with this one raised. */
export function selectionOf({ handle, pid }: Listed, windows: Listed[]): Selection {
  const rest = windows.slice(windows.findIndex((each) => each.handle === handle) + 1);
  return { handle, pid, behind: rest.filter((each) => each.pid === pid).map((each) => each.handle) };
}
