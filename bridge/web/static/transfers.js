// Uploads and downloads.
import { ask, byId, setText } from "./dom.js";
import { get, post, say, send } from "./requests.js";
import { change, listing, onListing, report } from "./tables.js";

const CONFLICT = 409;
const KEEP_FILE_MS = 60000; // until the browser has surely saved it

function confirmed(question) {
  setText(byId("question"), question);
  return ask(byId("confirm"));
}

async function upload(kind, file) {
  // Only these two change the show file, and so could overwrite what somebody else has just done.
  const order = { kind, name: file.name, ...(["sheet", "show"].includes(kind) && { version: listing.version }) };
  const allowed = await post("page/setup/may-upload", { ...order, size: file.size });
  if (allowed.status === CONFLICT) {
    if (!(await confirmed(`${allowed.text} Replace it?`))) return;
    order.replace = true;
  } else if (!allowed.ok) return report(allowed);
  if (kind === "show" && !(await confirmed(`Replace the whole show with ${file.name}?`))) return;
  const stop = new AbortController();
  const showProgress = (share) => {
    byId("sent").value = share;
    setText(byId("sending-what"), `${share < 1 ? "Sending" : "Checking"} ${file.name}…`);
    byId("stop-sending").disabled = share >= 1; // by now the box has it, and goes on
  };
  showProgress(0);
  byId("sending").oncancel = (event) => event.preventDefault();
  byId("stop-sending").onclick = () => stop.abort();
  byId("sending").showModal();
  const answer = await change(() => send(`page/setup/upload?${new URLSearchParams(order)}`, file, showProgress, stop.signal));
  byId("sending").close();
  report(answer);
}

async function download(button) {
  const options = new URLSearchParams(new FormData(byId("export-options")));
  button.disabled = true;
  const { ok, text, response } = await get(`page/setup/${button.dataset.download}?${options}`);
  const file = ok && (await response.blob().catch(() => null));
  button.disabled = false;
  if (!file) return say(text ?? "The download was cut short.", true);
  const link = document.createElement("a");
  link.download = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
  link.href = URL.createObjectURL(file);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), KEEP_FILE_MS);
  say(`Downloaded ${link.download}.\n${decodeURIComponent(response.headers.get("Pixelbridge-Notes"))}`.trim(), true);
}

export function showDownloads({ nodes }) {
  const boxes = byId("export-node");
  const chosen = boxes.value;
  boxes.replaceChildren(new Option("All boxes", ""), ...nodes.map((node) => new Option(node, node, false, node === chosen)));
  boxes.closest(".field").hidden = !nodes.length;
}

onListing(() => {
  for (const row of listing?.kinds ? document.querySelectorAll("[data-upload]") : []) {
    const files = listing.files[row.dataset.upload] ?? [];
    setText(row.querySelector(".limit"), `Up to ${listing.limits[row.dataset.upload]}.`);
    setText(row.querySelector(".files"), files.length ? `On the box: ${files.join(", ")}` : "");
  }
});

for (const row of document.querySelectorAll("[data-upload]")) {
  const input = row.querySelector("input");
  row.querySelector("button").onclick = () => input.click();
  input.onchange = async () => {
    say("");
    if (input.files.length) await upload(row.dataset.upload, input.files[0]);
    input.value = ""; // or the same file could not be chosen again
  };
}
for (const button of document.querySelectorAll("[data-download]")) button.onclick = () => download(button);
byId("export-options").onsubmit = (event) => event.preventDefault();
