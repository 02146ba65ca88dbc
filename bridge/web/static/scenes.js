// The buttons of the show's scenes and triggers, and the sliders for a white and a colour of one's own.
import { hexOf, hueAndSaturation } from "./colours.js";
import { actionButton, byId, make, setText } from "./dom.js";
import { post, say } from "./requests.js";
import { Sliders } from "./slider.js";
import { forgetSwatches, swatch } from "./swatches.js";

const [kelvin, hue, saturation] = ["kelvin", "hue", "saturation"].map(byId);
const colour = () => hexOf(hue.valueAsNumber, saturation.valueAsNumber / 100);

// The box's first sentence says that a scene is on, as its button does. Any further one says why it is not seen.
export const tell = ({ ok, text }) => say(ok && !/\. [A-Z]/.test(text.replace(/"[^"]*"/g, "")) ? "" : text);

const choose = async (look) => tell(await post("api/scene", { ...look, until_next: true }));

export const ownWhite = () => ({ kelvin: kelvin.valueAsNumber });

function showOwn(inForce) {
  kelvin.classList.toggle("idle", !inForce.kelvin);
  for (const input of [hue, saturation]) input.classList.toggle("idle", !inForce.colour);
  setText(byId("kelvin-value"), inForce.kelvin ? `${Math.round(inForce.kelvin)} K` : "");
  setText(byId("hue-value"), inForce.colour ?? "");
  setText(byId("saturation-value"), inForce.colour ? `${saturation.value}%` : "");
  byId("own").style.setProperty("--hue", hexOf(hue.valueAsNumber, 1));
}

function ownLook(input) {
  if (input === hue && !saturation.valueAsNumber) saturation.value = 100; // or the hue would change nothing
  const look = input === kelvin ? ownWhite() : { colour: colour() };
  showOwn(look);
  return { ...look, until_next: true };
}

const sliders = new Sliders([kelvin, hue, saturation], "api/scene", ownLook, tell);

function sceneButton(scene) {
  const button = actionButton("", () => choose({ name: scene.name }));
  button.className = "scene";
  button.title = button.dataset.scene = scene.name;
  button.append(swatch(scene), make("bdi", "", scene.name));
  return button;
}

const triggerButton = (name) => actionButton(name, async () => tell(await post("api/trigger", { name })));

export function showScenes({ scenes, triggers, film, can_edit, kelvin: [warmest, coldest] }) {
  forgetSwatches(film);
  byId("scenes").replaceChildren(...scenes.map(sceneButton));
  byId("no-scenes").hidden = scenes.length > 0 || can_edit;
  byId("first-scene").hidden = scenes.length > 0 || !can_edit;
  byId("triggers").replaceChildren(...triggers.map(triggerButton));
  byId("triggers").parentElement.hidden = !triggers.length;
  [kelvin.min, kelvin.max] = [warmest, coldest];
}

export function showChoice(light, askedAt) {
  for (const button of byId("scenes").children) button.setAttribute("aria-pressed", button.dataset.scene === light.scene);
  if (!sliders.mayFollow(askedAt)) return;
  if (light.kelvin) kelvin.value = light.kelvin;
  if (light.colour && light.colour !== colour()) {
    const [degrees, share] = hueAndSaturation(light.colour);
    [hue.value, saturation.value] = [degrees ?? hue.value, share * 100];
  }
  showOwn(light);
}
