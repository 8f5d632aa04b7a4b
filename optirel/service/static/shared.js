// Elements and requests. Whatever a user wrote goes into the page as text, never as markup.
export const $ = (id) => document.getElementById(id);

export function element(tag, content = "", properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...[content].flat());
  return made;
}

export const link = (text, onclick, more) => element("button", text, { className: "link", onclick, ...more });

export function say(text) {
  Object.assign($("notice"), { hidden: !text, textContent: text });
}

export const detail = (body) => (typeof body.detail === "string" ? body.detail : JSON.stringify(body.detail));

// Whether the answer is a success, and its JSON; or null if the server cannot be used.
export async function ask(path, options) {
  let response;
  try {
    response = await fetch(path, options);
  } catch {
    Object.assign($("trouble"), { hidden: false, textContent: "The server does not answer. Accepted jobs are kept." });
    return null;
  }
  $("trouble").hidden = true;
  $("login").hidden = response.status !== 401;
  if (response.status === 401) return null;
  return { ok: response.ok, body: await response.json().catch(() => ({ detail: response.statusText })) };
}

// A half-typed study is no error, so these routes are asked to report one with status 200.
export async function consult(path, body) {
  const answer = await ask(path, { method: "POST", body, headers: { "Optirel-Mistakes": "inline" } });
  return answer && { ok: answer.ok && !answer.body.mistakes, body: answer.body };
}
