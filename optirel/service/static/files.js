// Files that are brought in: a study with its tables, a fault tree, a list of parts, or life data.
import { $ } from "./dom.js";
import { replace } from "./edits.js";
import { open } from "./saving.js";
import { bytesOf, encoded } from "./server.js";
import { say, state } from "./state.js";
import { asDropped, startFrom, takeTable } from "./tables.js";

function decode(bytes) {
  const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

/** @param {Iterable<File>} files */
export async function takeFiles(files, studyName = "") {
  const read = await Promise.all(
    [...files].map(async (file) => ({ name: file.name, bytes: new Uint8Array(await file.arrayBuffer()) })),
  );
  const main = read.find(({ name }) => (studyName ? name === studyName : /\.(ya?ml|json)$/i.test(name)));
  /** @type {[string, string][]} */
  const tables = read.filter((one) => one !== main).map(({ name, bytes }) => [name, encoded(bytes)]);
  $("files").value = "";
  say("");
  if (main) return open({ file: main.name, text: decode(main.bytes), tables });
  if (tables.length === 1 && !state.text.includes(tables[0][0])) {
    return /\.xml$/i.test(tables[0][0]) ? startFrom(asDropped(...tables[0])) : takeTable(...tables[0]);
  }
  return replace({ tables: [...new Map([...state.tables, ...tables])] });
}

/** A job's files, as it was sent. */
export function takeSent({ study, files }) {
  return takeFiles(Object.entries(files).map(([name, bytes]) => new File([bytesOf(bytes)], name)), study);
}
