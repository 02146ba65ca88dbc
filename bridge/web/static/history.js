// The box's history, newest first. It is fetched when it is unfolded or asked for, as the box reads its card for it.
import { byId, make, setText } from "./dom.js";

const ANSWER_MS = 20000;

let earlier = 0;

function row({ at, severity, text }) {
  // The box's own time, as its log and its schedule have it.
  const time = make("time", "quiet", `${at.slice(0, 10)} ${at.slice(11, 19)}`);
  time.dateTime = at;
  return make("li", severity, time, make("p", "", text));
}

async function load(query) {
  const buttons = [byId("history-refresh"), byId("history-earlier")];
  for (const button of buttons) button.disabled = true;
  try {
    const response = await fetch(`page/history${query}`, { signal: AbortSignal.timeout?.(ANSWER_MS) });
    if (!response.ok) return setText(byId("history-fault"), await response.text());
    const part = await response.json();
    if (!query) byId("history").replaceChildren();
    byId("history").append(...part.events.reverse().map(row));
    earlier = part.earlier;
    byId("history-earlier").hidden = !earlier;
    setText(byId("history-fault"), "");
  } catch {
    setText(byId("history-fault"), "The box did not answer.");
  } finally {
    for (const button of buttons) button.disabled = false;
  }
}

byId("history-fold").ontoggle = ({ target }) => target.open && load("");
byId("history-refresh").onclick = () => load("");
byId("history-earlier").onclick = () => load(`?before=${earlier}`);
