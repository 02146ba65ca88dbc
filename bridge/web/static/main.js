// The link to the daemon. The page asks for a frame whenever it has drawn the last one.
import { allowActions, byId, setText } from "./dom.js";
import { showGuide } from "./guide.js";
import "./history.js";
import { setUpLight, showLight, showLightStatus } from "./light.js";
import { drawPixels, showLayout, showOutputs, wantedOutputs } from "./outputs.js";
import { showOverrides } from "./overrides.js";
import { wantsStatus } from "./requests.js";
import { showScenes } from "./scenes.js";
import { showSetUp } from "./setup.js";
import { showBoxes, showPatch, showStatus } from "./status.js";

const RETRY_MS = 1000;
const SILENCE_MS = 5000; // a phone that has left the Wi-Fi is never told that its socket is dead
const TRY_AGAIN_LATER = 1013; // the code with which a full box closes the socket

let socket = null;
let heardAt = 0;
let readOnly = false;
let latestLight = null;

function takeLayout(layout, status) {
  readOnly = layout.read_only;
  byId("read-only").hidden = !readOnly;
  for (const place of document.querySelectorAll(".show-file")) place.textContent = layout.quoted_path;
  showGuide(layout);
  showSetUp(layout); // it shows a view only now, so that nothing is seen to move into its place
  showBoxes(layout.boxes);
  setUpLight(layout);
  showScenes(layout);
  showLayout(layout);
  showPatch(layout.fixtures, status.universes);
  allowActions(!readOnly);
}

function takeNews({ layout, status, light }) {
  latestLight = light ?? status.light;
  if (!status) return;
  if (layout) takeLayout(layout, status);
  showStatus(status);
  showOutputs(status);
  showLightStatus(status);
  showOverrides(status.overrides);
  document.body.className = "online";
  setText(byId("link"), readOnly ? "Live · read-only" : "Live");
}

function connect() {
  const own = new WebSocket(new URL("page/live", location).href.replace(/^http/, "ws"));
  let asked, askedAt;
  const request = () => {
    [asked, askedAt] = [wantedOutputs(), performance.now()];
    if (own.readyState === WebSocket.OPEN) own.send(`${wantsStatus() ? "status" : ""} only=${asked.toString(16)}`);
  };
  own.binaryType = "arraybuffer";
  own.onopen = request;
  own.onclose = drop;
  own.onmessage = ({ data }) => {
    heardAt = performance.now();
    const isNews = typeof data === "string";
    if (isNews) takeNews(JSON.parse(data));
    showLight(latestLight, askedAt); // also without news, since a finger may have left a slider
    if (isNews) return;
    drawPixels(new Uint8Array(data), asked);
    requestAnimationFrame(request); // which waits while the page is hidden
  };
  socket = own;
  heardAt = performance.now();
}

function drop(closing) {
  socket.onclose = socket.onmessage = null;
  socket.close();
  socket = null;
  const isFull = closing?.code === TRY_AGAIN_LATER;
  document.body.className = "offline";
  setText(byId("link"), "No link. Trying again…");
  setText(byId("box-is-full"), isFull ? closing.reason : "");
  byId("box-is-gone").hidden = isFull;
  allowActions(false);
}

function keepLinked() {
  if (socket && performance.now() - heardAt > SILENCE_MS) drop();
  if (!socket && !document.hidden) connect();
}

allowActions(false);
document.addEventListener("visibilitychange", keepLinked);
setInterval(keepLinked, RETRY_MS);
keepLinked();
