// Leads from an empty show to its first light.
import { byId } from "./dom.js";
import { openByName } from "./form.js";
import { post, say } from "./requests.js";

// Low, as nobody has yet said what the power supply can give.
const FIRST_LIGHT = { colour: "#ffffff", level: 0.2, until_next: true };

let reached = 0;

function showSteps(step) {
  reached = step;
  [...byId("steps").children].forEach((item, n) => (item.className = n < step ? "done" : n === step ? "now" : ""));
}

export function showGuide({ can_edit, has_outputs, has_fixtures }) {
  if (!can_edit || !has_fixtures) byId("guide").hidden = !can_edit; // once it has begun, it stays to its end
  showSteps(has_fixtures ? Math.max(reached, 2) : has_outputs ? 1 : 0);
}

byId("first-output").onclick = () => openByName("output");
byId("first-fixture").onclick = () => openByName("fixture");
byId("first-light").onclick = async () => {
  const { ok, text } = await post("api/scene", FIRST_LIGHT);
  if (ok) showSteps(3);
  else say(text);
};
byId("guide-end").onclick = () => {
  byId("guide").hidden = true;
  location.hash = "setup";
  post("api/scene", { release: true }); // or the white would hide the schedule that comes next
};
