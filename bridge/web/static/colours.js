// Between "#rrggbb" at full brightness, and a hue in degrees with a saturation from 0 to 1.
export function hexOf(hue, saturation) {
  const channel = (turn) => {
    const k = (turn + hue / 60) % 6;
    return Math.round(255 * (1 - saturation * Math.max(0, Math.min(k, 4 - k, 1))));
  };
  return `#${[5, 3, 1].map((turn) => channel(turn).toString(16).padStart(2, "0")).join("")}`;
}

// A grey has no hue.
export function hueAndSaturation(hex) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
  const most = Math.max(red, green, blue);
  const spread = most - Math.min(red, green, blue);
  if (!spread) return [null, 0];
  const sixths = most === red ? (green - blue) / spread : most === green ? 2 + (blue - red) / spread : 4 + (red - green) / spread;
  return [(60 * sixths + 360) % 360, spread / most];
}
