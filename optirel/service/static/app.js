import { currentId, refresh, submit } from "./runs.js";
import { $, ask } from "./shared.js";
import { settled, showMistakes, start, takeFiles, takeSent, upload } from "./study.js";

$("run").onclick = async () => {
  $("run").disabled = true;
  await settled();
  const answer = await submit($("command").value, { body: upload() });
  $("run").disabled = false;
  if (answer && !answer.ok) showMistakes(answer.body);
};
$("reopen").onclick = async () => {
  const answer = await ask(`jobs/${currentId()}/study`);
  if (!answer?.ok) return;
  await takeSent(answer.body);
  $("example").focus();
};
$("files").onchange = () => takeFiles($("files").files);
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  takeFiles(event.dataTransfer.files);
};
$("login").onsubmit = (event) => {
  event.preventDefault();
  const secure = location.protocol === "https:" ? "; Secure" : "";
  document.cookie = `optirel_token=${encodeURIComponent($("token").value)}; SameSite=Strict${secure}`;
  start().then(refresh);
};
window.onhashchange = () => refresh().then(() => $("viewer").scrollIntoView());
setInterval(() => !document.hidden && $("login").hidden && refresh(), 1000);
start().then(refresh);
