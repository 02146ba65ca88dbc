// The link to the daemon. The page asks for a frame whenever it has drawn the last one.
import { allowActions, setUpActions, showOverrides } from "./actions.js";
import { byId } from "./dom.js";
import { drawPixels, showLayout, showOutputs, wantedOutputs } from "./outputs.js";
import { setUpScenes, showPlaying, showScenes } from "./scenes.js";
import { showBoxes, showPatch, showStatus } from "./status.js";

const RETRY_MS = 1000;
const SILENCE_MS = 5000; // a phone that has left the Wi-Fi is never told that its socket is dead
const TRY_AGAIN_LATER = 1013; // the code with which a full box closes the socket

let socket = null;
let heardAt = 0;
let readOnly = false;
let nextRequest = "";

function uptime(seconds) {
  const minutes = Math.floor(seconds / 60);
  const [days, hours] = [Math.floor(minutes / 1440), Math.floor(minutes / 60) % 24];
  return days ? `${days} d ${hours} h` : hours ? `${hours} h ${minutes % 60} min` : `${minutes} min`;
}

function takeNews({ layout, status }) {
  if (layout) {
    readOnly = layout.read_only;
    showLayout(layout);
    showBoxes(layout.boxes);
    showScenes(layout);
    showPatch(layout.fixtures, status.universes);
    allowActions(!readOnly);
  }
  showStatus(status);
  showOutputs(status);
  showPlaying(status.playback);
  showOverrides(status.overrides);
  document.body.className = "online";
  byId("link").textContent = `Live · up ${uptime(status.uptime_seconds)}${readOnly ? " · read-only" : ""}`;
}

function connect() {
  const own = new WebSocket(new URL("page/live", location).href.replace(/^http/, "ws"));
  let asked;
  const request = () => {
    asked = wantedOutputs();
    if (own.readyState === WebSocket.OPEN) own.send(`${nextRequest} only=${asked.toString(16)}`);
    nextRequest = "";
  };
  own.binaryType = "arraybuffer";
  own.onopen = request;
  own.onclose = drop;
  own.onmessage = ({ data }) => {
    heardAt = performance.now();
    if (typeof data === "string") return takeNews(JSON.parse(data));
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
  document.body.className = "offline";
  byId("link").textContent =
    closing?.code === TRY_AGAIN_LATER ? closing.reason : "No link to the box. Trying again…";
  allowActions(false);
}

function keepLinked() {
  if (socket && performance.now() - heardAt > SILENCE_MS) drop();
  if (!socket && !document.hidden) connect();
}

setUpActions(() => (nextRequest = "status"));
setUpScenes();
allowActions(false);
document.addEventListener("visibilitychange", keepLinked);
setInterval(keepLinked, RETRY_MS);
keepLinked();
