// Requests.
import { set, state } from "./state.js";

export const bytesOf = (encoded) => Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0));
export const encoded = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
export const detail = (body) => (typeof body.detail === "string" ? body.detail : JSON.stringify(body.detail));

/**
 * The answer, or null if the server cannot be used or the request was called off.
 * @param {string} path
 * @param {RequestInit} [options]
 * @returns {Promise<{ok: boolean, status: number, body: any} | null>}
 */
export async function ask(path, options) {
  try {
    const response = await fetch(path, options);
    const { ok, status, headers } = response;
    const isJson = headers.get("Content-Type")?.includes("json");
    const body = await (isJson ? response.json() : response.blob());
    // A proxy answered in its place, or it is stopping. Only a new job meets a full queue.
    const isUnreachable = isJson ? status === 503 && !path.startsWith("jobs?command") : status >= 502;
    if (isUnreachable !== state.isUnreachable || state.needsToken !== (status === 401)) {
      set({ isUnreachable, needsToken: status === 401 });
    }
    if (isUnreachable || status === 401) return null;
    return { ok, status, body: ok || isJson ? body : { detail: `The server answered ${status}.` } };
  } catch {
    if (!options?.signal?.aborted) set({ isUnreachable: true });
    return null;
  }
}

/**
 * A half-typed study is no error, so these routes are asked to report one with status 200.
 * @param {AbortSignal} [signal]
 */
export async function consult(path, body, signal) {
  const answer = await ask(path, { method: "POST", body, signal, headers: { "Optirel-Mistakes": "inline" } });
  return answer && { ...answer, ok: answer.ok && !answer.body.mistakes };
}

/** The study in hand, with its tables. */
export function upload() {
  const body = new FormData();
  body.append("study", new Blob([state.text]), state.file);
  for (const [name, bytes] of state.tables) body.append("tables", new Blob([bytesOf(bytes)]), name);
  return body;
}
