// The form for one fixture. Only what was changed is sent, so the other keys keep following their defaults.
import { byId } from "./dom.js";
import { post, say } from "./requests.js";

const read = (input) => (input.type === "checkbox" ? input.checked : input.type === "number" ? input.valueAsNumber : input.value);

export function edit(fixture) {
  const { name, pixels, order, reverse, brightness, mirror, spans: [[universe, address]] } = fixture;
  const before = { pixels, order, reverse, universe, address, brightness };
  const inputs = byId("fixture").elements;
  for (const [key, value] of Object.entries(before)) inputs[key][key === "reverse" ? "checked" : "value"] = value;
  inputs.universe.disabled = inputs.address.disabled = Boolean(mirror);
  byId("edited").textContent = name;
  byId("mirrored").textContent = mirror ? `It has the address of ${mirror}, which it mirrors.` : "";
  byId("refusal").hidden = true;
  byId("cancel").onclick = () => byId("editor").close();
  byId("fixture").onsubmit = (event) => {
    event.preventDefault();
    const changed = Object.keys(before).filter((key) => read(inputs[key]) !== before[key]);
    // Alone, a universe would start at address 1, and an address would lie in the universe of the fixture before.
    if (changed.includes("universe") || changed.includes("address")) changed.push("universe", "address");
    if (changed.length) save(name, Object.fromEntries(changed.map((key) => [key, read(inputs[key])])));
    else byId("editor").close();
  };
  say("");
  byId("editor").showModal();
}

async function save(fixture, keys) {
  byId("save").disabled = true;
  const { ok, text } = await post("page/fixture", { fixture, keys });
  byId("save").disabled = false;
  byId("refusal").textContent = text;
  byId("refusal").hidden = ok || !text;
  if (ok) byId("editor").close();
  if (!byId("editor").open) say(text, !ok || text.includes("\n"));
}
