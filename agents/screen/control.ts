import type { Rect } from '../../common/geometry.ts';

export type Control = {
  /** Its number in this listing, which the next may give to another. */
  id: string;
  name: string;
  type: string;
  /** In the device's own coordinates. */
  rect: Rect;
  value?: string;
  /** Of a drop-down list: its first options, and how many more it has. */
  options?: string[];
  more_options?: number;
  /** The name that its program gives it, where that is empty or only its value. Exported jobs may use it. */
  alias?: string;
  /** Such as `checked`. One that is `disabled` is not acted on. */
  states?: string[];
  /** Stands for its name when it is looked for again. For a control whose name changes, as a text field's may. */
  key?: string;
  /** How it was found, where that was not by accessibility. */
  source?: string;
  /** True for one in an open menu or popup. */
  floating?: boolean;
  /** True for one that only shows text. */
  passive?: boolean;
  /** True for one whose name says where it is, such as a sheet's cell. It gets no box, and no line while empty. */
  unmarked?: boolean;
  /** Set here when its text holds a secret, so that pictures leave it out. */
  secret?: boolean;
};
