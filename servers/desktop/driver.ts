// All that the desktop tools ask of a platform. Coordinates are the screen's own.
import type { Point, Rect } from '../../common/geometry.ts';

export type Window = {
  /** The same for as long as the window is open. */
  handle: string;
  pid: number;
  title: string;
  /** Selects an agent's tools: `libreoffice-calc`, `WINWORD.EXE`, `TextEdit`. */
  application: string;
  rect: Rect;
  active: boolean;
  minimized: boolean;
  /** For a dialog: the handle of the window that it belongs to. */
  owner?: string;
  /** It only says that its program is starting. */
  splash?: boolean;
};

/** A drop-down list, as it is now. */
export type Choices = {
  all(): Promise<string[]>;
  chosen(): Promise<string>;
  /** By its place in `all`, with no pointer. False if it cannot be chosen that way. */
  choose(index: number): Promise<boolean>;
};

/** A part of a window that is showing. */
export type Element = {
  /** A control type of UI Automation, such as Button or Edit. A mere container is a Pane, and a sheet has Cells. */
  type: string;
  name: string;
  /** The name of what it is wrapped in, for when it has neither a name nor a label beside it. */
  group?: string;
  value?: string;
  /** Of a drop-down list: its first options, and how many more it has. */
  options?: string[];
  more_options?: number;
  choices?: Choices;
  /** Whether it is a kind of button that may open a list. */
  mayOpen?: boolean;
  /** The part of it that can be seen, if any. */
  rect?: Rect;
  /** Of disabled, focused, checked, selected, expanded, multiline, password and loading. */
  states: string[];
  /** Whether it is in a menu or a popup, which lies over the rest and may reach outside the window. */
  floating?: boolean;
  children: Element[];
  /** Whether it may keep spaces and line breaks in a way of its own, as an editor on a web page does. */
  reflows?: boolean;
  /** Its whole text, as it is now. */
  read?(): Promise<string>;
  /** Clicks it with no pointer, where `rect` is not to be trusted. False if it cannot be clicked that way. */
  press?(): Promise<boolean>;
  /** False if it would not take the focus. */
  focus?(): Promise<boolean>;
  /** Focuses it and enters text with no keyboard. False if it takes none that way. */
  write?(text: string, replace: boolean): Promise<boolean>;
};

export type Button = 'left' | 'right' | 'middle';

/** A key is one character, or a name from `keys.ts`. */
export type Driver = {
  /** Throws, saying what to do, if the controls of windows cannot be read. */
  checkAccessibility(): Promise<void>;
  /** Front to back. */
  windows(): Promise<Window[]>;
  activate(window: Window): Promise<void>;
  /** Asks it to close, as its close button does. */
  close(window: Window): Promise<void>;
  /** The window's tree, then those of its program's open popups. */
  elements(window: Window): Promise<Element[]>;
  /** Why a window shows no controls, and what would cure that, where the platform can tell. */
  whyNoControls?(window: Window): string | undefined;
  /** A PNG of an area, of the main screen or of all, with the area that it really shows. */
  capture(what: Rect | 'main' | 'all'): Promise<{ image: Buffer; area: Rect }>;
  click(at: Point, button: Button, count: number, held?: string[]): Promise<void>;
  drag(from: Point, to: Point, button: Button, seconds: number, held: string[]): Promise<void>;
  /** Positive is up, or to the left. */
  scroll(at: Point, notches: number, isSideways?: boolean): Promise<void>;
  press(key: string, held: string[]): Promise<void>;
  type(text: string, signal: AbortSignal): Promise<void>;
  end(): void;
};
