// Numbers from AT-SPI's AtspiRole, AtspiStateType, AtspiRelationType and AtspiCoordType.

export const ROLE = {
  frame: 23,
  list: 31,
  menu: 33,
  menuBar: 34,
  password: 40,
  popupMenu: 41,
  rootPane: 46,
  scrollPane: 49,
  toggleButton: 62,
  toolTip: 64,
  viewport: 68,
  window: 69,
  spreadsheet: 92,
  webPage: 95,
  listBox: 98,
  static: 116,
  menuButton: 129,
};

const ROLES_BY_TYPE = {
  Button: [43, 62, 129],
  CheckBox: [7, 130],
  ComboBox: [11],
  DataItem: [56],
  Document: [60, 82, 93, 94, 95, 96],
  Edit: [40, 61, 79],
  HeaderItem: [10, 47, 57, 58],
  Hyperlink: [88],
  ListItem: [26, 32],
  MenuItem: [8, 33, 35, 45],
  ProgressBar: [42],
  RadioButton: [44],
  ScrollBar: [48],
  Slider: [51],
  Spinner: [52],
  TabItem: [37],
  Table: [55, 66],
  Text: [29, 73, 81, 83, 116],
  TreeItem: [91],
  Window: [2, 16, 19, 23, 69],
};

export const TYPES = new Map(
  Object.entries(ROLES_BY_TYPE).flatMap(([type, roles]) => roles.map((role) => [role, type] as const)),
);

const STATE_BITS = {
  busy: 3,
  checked: 4,
  editable: 7,
  enabled: 8,
  expanded: 10,
  focused: 12,
  multiline: 17,
  pressed: 20,
  selected: 23,
  sensitive: 24,
  showing: 25,
};

export type States = Record<keyof typeof STATE_BITS, boolean>;

export const decodeStates = ([bits = 0]: number[]) =>
  Object.fromEntries(Object.entries(STATE_BITS).map(([name, bit]) => [name, Boolean((bits >>> bit) & 1)])) as States;

export const LABELLED_BY = 2;
export const COORDINATES = { screen: 0, window: 1 };
