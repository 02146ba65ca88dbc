// The show's tables as the box last listed them, and the requests that change them.
import { get, post, say } from "./requests.js";

export let listing = null; // null without the token, and without `kinds` while the file is not the show that runs
export let fault = "";
let reading = null;
const listeners = [];

export const onListing = (listener) => listeners.push(listener);

export const kindOf = (name) => listing?.kinds?.find(({ kind }) => kind === name);

async function read() {
  const { ok, text, response } = await get("page/setup/tables");
  listing = ok ? await response.json().catch(() => null) : null;
  fault = listing ? "" : (text ?? "The box did not answer.");
  for (const listener of listeners) listener();
}

// After any reading that is under way, since that may be older than the change.
export function refresh() {
  const own = (reading ?? Promise.resolve()).then(read).finally(() => reading === own && (reading = null));
  return (reading = own);
}

// The box has reloaded, maybe for somebody else.
export async function follow(version) {
  await reading;
  if (listing && listing.version !== version) refresh();
}

// The bar at the top says what was done, so only more than that needs a message.
export const report = ({ ok, text }, isSeen = true) => say(ok && isSeen && !text.includes("\n") ? "" : text, !ok || text.includes("Warning: "));

// No button works meanwhile: a second tap would be meant for a list that is out of date.
export async function change(send) {
  const view = document.getElementById("setup");
  view.inert = true;
  try {
    const answer = await send();
    if (answer.status) await refresh();
    return answer;
  } finally {
    view.inert = false;
  }
}

export const edit = (order) => change(() => post("page/setup/edit", { version: listing.version, ...order }, { isSlow: true }));
