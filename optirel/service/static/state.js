// All that the page knows, and the one way to change it.

/** @typedef {(string | number)[]} Path */
/** @typedef {{message: string, key?: string, line?: number, file?: string}} Mistake */

/** What belongs to the study in hand. */
export const blank = () => ({
  text: "",
  file: "study.yaml",
  tables: /** @type {[string, string][]} each a name, and its bytes in base64 */ ([]),
  data: /** @type {any} the text as it was last read, with the edits that wait */ ({}),
  diagrams: /** @type {any[]} */ ([]),
  unreadable: false,
  saved: /** @type {{id: string, revision: number, content: string} | null} */ (null),
  revisions: /** @type {{revision: number, saved: string}[]} */ ([]),
  overtaken: false,
  clashes: /** @type {{key: string, mine: string, theirs: string}[]} */ ([]),
  isOld: false, // whether an earlier revision was opened
  refusedName: /** @type {{path: string[], text: string} | null} */ (null),
  listedParts: /** @type {Record<string, any>} with those of its catalogue */ ({}),
  rowKeys: /** @type {Map<string, any>} so that a row keeps its element when others come and go */ (new Map()),
  place: /** @type {string[]} of the system on the diagram */ (["system"]),
  chosen: /** @type {string[]} its blocks */ ([]),
  panel: "Block",
  entry: /** @type {string[] | null} the part or block that is open under Parts */ (null),
  opened: /** @type {Set<string>} sections and rows that are shown, though empty */ (new Set()),
  forms: /** @type {Map<string, number>} how each empty value is to be written */ (new Map()),
  mistakes: /** @type {Mistake[]} */ ([]),
  warnings: /** @type {string[]} */ ([]),
  lives: /** @type {Record<string, string>} */ ({}),
  comparing: false,
  sketch: /** @type {any} the last quick run */ (null),
  freshness: /** @type {"fresh" | "running" | "failed"} */ ("running"),
  refusal: "",
  spot: /** @type {any} the design that the diagram shows */ (null),
});

export const state = {
  ...blank(),
  sections: /** @type {Record<string, any[]>} the fields of each section of a study */ ({ Study: [] }),
  everyKey: false,
  choosesSeveral: false, // in place of Shift, on a touch screen
  isBusy: false,
  isUnreachable: false,
  needsToken: false,
  isStarting: false,
  notice: "",
  fit: /** @type {any} */ (null),
  table: /** @type {any} one that was dropped, and how it is read */ (null),
};

/** @type {(() => void)[]} */
const views = [];
let isDue = false;

export const onChange = (view) => views.push(view);

/** @param {Partial<typeof state>} changes */
export function set(changes = {}) {
  Object.assign(state, changes);
  if (isDue) return;
  isDue = true;
  queueMicrotask(() => {
    isDue = false;
    for (const view of views) view();
  });
}

export const say = (notice) => set({ notice });

/** Equal for two studies just if they would run alike. */
export const content = () => JSON.stringify([state.text, state.tables]);
