// A dropped table, with its sheets and a role and a unit for each column, to confirm or correct.
import { $, button, draw, h, prose } from "./dom.js";
import { change, replace } from "./edits.js";
import { box, listed, select } from "./inputs.js";
import { bytesOf, consult, detail } from "./server.js";
import { say, set, state } from "./state.js";

const KINDS = /** @type {[string, string][]} */ ([["parts", "A list of parts"], ["lives", "Life data"]]);
const ROLES = { lower: "start", censored: "survivors", failures: "failed" };

/** Advice that was worded for the command line. */
export const inPageWords = (text) =>
  text.replace(/Say which, as in `catalogue.*?--column "[^"]*"\./g, "Choose its role below.")
    .replaceAll("--until", "“Recorded up to”").replaceAll("--failed", "“Means a failure”")
    .replace(/--(time|status|count|entry|by)\b/g, (_, role) => `the role “${role === "by" ? "group" : role}”:`)
    .replace(/Name one, as in `[^`]*#[^`]*`/, "Choose the sheet below");

function columnsOf({ roles, units, dismissed }) {
  const titled = Object.entries(roles).map((
    [title, role],
  ) => [role, units[title] ? `${title} (${units[title]})` : title]);
  return Object.fromEntries([...dismissed.map((role) => [role, "none"]), ...titled.filter(([role]) => role)]);
}

export function askOfTable(route, table) {
  const body = new FormData(), { sheet, kind, until } = table;
  body.append("tables", new Blob([bytesOf(table.bytes)]), table.name);
  const plain = Object.entries({ sheet, kind, until, time_unit: state.data.time_unit }).filter(([, value]) => value);
  const columns = Object.entries(columnsOf(table)).map(([role, title]) => ["column", `${role}=${title}`]);
  const failed = listed(table.failed ?? "").map((word) => ["failed", word]);
  return consult(`${route}?${new URLSearchParams([...plain, ...columns, ...failed])}`, body);
}

export async function startFrom(table) {
  const answer = await askOfTable("draft", table);
  if (!answer?.ok) return answer && say(inPageWords(detail(answer.body)));
  const isTree = /\.xml$/i.test(table.name);
  await replace({
    text: answer.body.text,
    tables: isTree ? [[table.name, table.bytes]] : [],
    table: null,
    isStarting: false,
  });
  const notes = answer.body.notes.map((note) => `Note: ${note}`);
  const what = isTree
    ? "Each event costs 1 until you price it, under Parts."
    : "This is a draft, in which every part is needed. Redraw it to match your system.";
  say([what, ...notes].join(" "));
}

async function useAsCatalogue(table) {
  const columns = columnsOf(table), file = table.sheet ? `${table.name}#${table.sheet}` : table.name;
  replace({ tables: [...new Map([...state.tables, [table.name, table.bytes]])], table: null }, "catalogue");
  await change([{ path: ["catalogue"], value: Object.keys(columns).length ? { file, columns } : file }], "catalogue");
}

async function read(table) {
  set({ table, fit: null });
  const answer = await askOfTable("table", table);
  if (state.table !== table) return;
  if (!answer?.ok) return set({ table: null, notice: answer ? detail(answer.body) : "" });
  set({ table: Object.assign(table, { kind: answer.body.kind, found: answer.body }) });
  const fit = table.kind === "lives" && !table.found.refusal && await askOfTable("fit", table);
  if (fit && state.table === table) {
    set(fit.ok ? { fit: { ...fit.body, table } } : { notice: inPageWords(detail(fit.body)) });
  }
}

export const asDropped = (name, bytes) => ({ name, bytes, roles: {}, units: {}, dismissed: [] });

/** A sound list of parts fills a blank page at once. Nothing replaces a study unasked. */
export async function takeTable(name, bytes) {
  const table = /** @type {any} */ (asDropped(name, bytes));
  scrollTo(0, 0); // where it is shown
  await read(table);
  if (!state.text.trim() && table.kind === "parts" && table.found && !table.found.refusal) await startFrom(table);
}

function columns(table) {
  const { account, roles, refusal } = table.found,
    known = [["", refusal ? "By its title" : "Not used"], ...roles.map((role) => [role, role.replaceAll("_", " ")])];
  const used = (title) => account.used.find((one) => one.title === title);
  const guessed = (title) => ROLES[used(title)?.meaning] ?? used(title)?.meaning.replace("uses ", "") ?? "";
  const roleOf = (title) => table.roles[title] ?? guessed(title);
  const choose = (title) => (role) => {
    const others = Object.entries(table.roles).filter(([, own]) => own !== role);
    const dismissed = [...table.dismissed, ...(role || !roles.includes(roleOf(title)) ? [] : [roleOf(title)])];
    read({ ...table, dismissed, roles: { ...Object.fromEntries(others), [title]: role } });
  };
  const giveUnit = (title) => (unit) =>
    read({ ...table, units: { ...table.units, [title]: unit }, roles: { ...table.roles, [title]: roleOf(title) } });
  const role = (title) =>
    select(roleOf(title), /** @type {any} */ (known), choose(title), { "aria-label": `Role of ${title}` });
  const unit = (title) =>
    box(table.units[title] ?? "", giveUnit(title), {
      "aria-label": `Unit of ${title}`,
      placeholder: used(title)?.unit ?? "unit",
    }, false);
  const row = (tag, cells) => h("tr", {}, cells.map((cell) => h(tag, {}, cell)));
  const rows = [row("th", account.titles), row("td", account.titles.map(role)), row("td", account.titles.map(unit))];
  return h("div", { class: "scroll" }, h("table", {}, rows, account.first_rows.map((cells) => row("td", cells))));
}

export function showTable() {
  const { table } = state, found = table?.found;
  $("table").hidden = !found;
  if (!found) return draw($("table"));
  const anew = (changes) => read({ ...table, roles: {}, units: {}, dismissed: [], ...changes });
  const setting = (title, key) =>
    h("label", {}, `${title} `, box(table[key] ?? "", (text) => read({ ...table, [key]: text }), {}, false));
  const sheets = /** @type {any} */ (found.sheets.map((name) => [name, name]));
  const isOff = { disabled: Boolean(found.refusal) };
  draw(
    $("table"),
    h("h2", {}, table.name),
    h(
      "p",
      { class: "row" },
      select(table.kind, KINDS, (kind) => anew({ kind }), { "aria-label": "What it holds" }),
      sheets.length > 1 &&
        select(table.sheet ?? found.account?.sheet ?? "", sheets, (sheet) => anew({ sheet, kind: null }), {
          "aria-label": "Sheet",
        }),
      table.kind === "lives" && [setting("Means a failure", "failed"), setting("Recorded up to", "until")],
    ),
    found.refusal && h("p", { class: "mistake", role: "alert" }, prose(inPageWords(found.refusal))),
    found.account && columns(table),
    table.kind === "parts" &&
      found.account?.doubts.map((text) => h("p", { class: "warning" }, prose(inPageWords(text)))),
    h(
      "p",
      { class: "row" },
      table.kind === "parts" && [
        button("Use it as this study's catalogue", () => useAsCatalogue(table), isOff),
        button("Draft a study from it", () => startFrom(table), isOff),
      ],
      button("Close", () => set({ table: null, fit: null })),
    ),
  );
}
