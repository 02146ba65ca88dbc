// Sliders that set one thing on the box together, and follow it whenever no finger is on them.
import { post } from "./requests.js";

const HANDLE_PX = 30;
const SLOP_PX = 8;

// True if that changes its value.
function moveTo(input, x) {
  const [before, { left, width }] = [input.value, input.getBoundingClientRect()];
  input.value = Number(input.min) + ((input.max - input.min) * (x - left - HANDLE_PX / 2)) / (width - HANDLE_PX);
  return input.value !== before;
}

export class Sliders {
  // `orderOf(input)` gives the request for the slider that has moved, and `onAnswer` hears of the last in a row.
  constructor(inputs, route, orderOf, onAnswer) {
    Object.assign(this, { route, onAnswer, isHeld: false, isBusy: false, waiting: null, answeredAt: 0 });
    for (const input of inputs) this.listen(input, () => this.send(orderOf(input)));
  }

  // A browser's own slider jumps to a finger that only means to scroll, or, on an iPhone, moves only by its handle.
  // So the input keeps the keyboard, and the element around it takes the pointer.
  listen(input, send) {
    const track = input.parentElement;
    let press = null;
    let isDragging = false;
    input.oninput = send;
    track.onpointerdown = (event) => {
      if (input.disabled || event.button) return;
      [press, isDragging, this.isHeld] = [event, false, true];
      track.setPointerCapture(event.pointerId);
    };
    track.onpointermove = ({ pointerId, x, y }) => {
      if (pointerId !== press?.pointerId) return;
      const slopPx = press.pointerType === "mouse" ? 0 : Math.max(SLOP_PX, Math.abs(y - press.y));
      isDragging ||= Math.abs(x - press.x) > slopPx;
      if (isDragging && moveTo(input, x)) send();
    };
    track.onpointerup = ({ pointerId, x, y }) => {
      if (pointerId !== press?.pointerId || isDragging || Math.abs(y - press.y) > SLOP_PX) return;
      moveTo(input, x);
      input.focus({ preventScroll: true, focusVisible: false });
      send(); // also if the value is the same, as it may not be in force
    };
    track.onpointercancel = track.onlostpointercapture = () => ([press, this.isHeld] = [null, false]);
  }

  // A state that was asked for before the last answer may be older than the slider.
  mayFollow(askedAt) {
    return !this.isHeld && !this.isBusy && askedAt > this.answeredAt;
  }

  // A finger makes many changes a second. One is under way at a time, and only the newest waits.
  async send(order) {
    this.waiting = order;
    if (this.isBusy) return;
    this.isBusy = true;
    let answer;
    do {
      const sent = this.waiting;
      this.waiting = null;
      answer = await post(this.route, sent);
    } while (answer.ok && this.waiting);
    [this.isBusy, this.answeredAt] = [false, performance.now()];
    this.onAnswer(answer);
  }
}
