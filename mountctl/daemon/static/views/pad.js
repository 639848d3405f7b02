// The nudge pad. The daemon moves the mount for only a moment after each request, so it stops if this page vanishes.

import { call } from "../shell/api.js";
import { byId, chosen, setText } from "../shell/dom.js";
import { live, onChange } from "../shell/live.js";
import { notify } from "../shell/notices.js";
import { messageOf } from "../shell/remedies.js";
import { isShown } from "../shell/tabs.js";

const REPEAT_MS = 150;
const PASS_STEPS = {
  north: { cross_track_arcsec: 60 },
  south: { cross_track_arcsec: -60 },
  east: { time_s: -0.05 },
  west: { time_s: 0.05 },
};
const LABELS = {
  equatorial: ["N", "E", "W", "S"],
  altaz: ["Up", "Left", "Right", "Down"],
  pass: ["Its left", "Behind", "Ahead", "Its right"],
};
const buttons = [...document.querySelectorAll("#arrows button")];
let held = null;

/** During a satellite's pass, the pad moves along and across its track. */
const isPass = () => (live.status?.time_shift_s ?? null) !== null;

async function press(button) {
  if (held) return;
  const hold = { button, wake: null };
  held = hold;
  const { direction } = button.dataset;
  const shiftsPass = isPass();
  button.classList.add("held");
  let mayHaveMoved = false;
  // One request at a time, so that the one that ends the move is the last to arrive.
  while (held === hold) {
    const pause = new Promise((resolve) => {
      hold.wake = resolve;
      setTimeout(resolve, REPEAT_MS);
    });
    const move = { direction, rate_deg_s: Number(chosen("rate")) };
    try {
      const status = await (shiftsPass ? call("shift-pass", PASS_STEPS[direction]) : call("move", move));
      mayHaveMoved = true;
      notify(messageOf(status));
    } catch (error) {
      // Someone may have stopped the mount. Only a new press may move it again.
      if (held === hold) release();
      if (!error.httpStatus) mayHaveMoved = true;
      notify(error.message);
    }
    await pause;
  }
  if (mayHaveMoved && !shiftsPass) endMove(direction);
}

/** After a stop, this also tells the daemon that the next move is a new press. If it fails, the move runs out anyway. */
function endMove(direction) {
  call("move", { direction, rate_deg_s: 0 }).catch(() => undefined);
}

function release() {
  held?.button.classList.remove("held");
  held?.wake();
  held = null;
}

function label() {
  const kind = live.info?.mount?.type === "altaz" ? "altaz" : "equatorial";
  buttons.forEach((button, i) => {
    const text = LABELS[isPass() ? "pass" : kind][i];
    if (button.textContent !== text) button.textContent = text;
  });
  byId("rates").disabled = isPass();
  setText("pad-hint", `Hold a button to move ${isPass() ? "along or across the satellite’s track" : "the telescope"}.`);
}

/** Elsewhere on the page, arrow keys scroll, pan and choose, and must not move the mount. */
function buttonFor(event) {
  const isOnPad = buttons.includes(event.target);
  if (isOnPad && [" ", "Enter"].includes(event.key)) return event.target;
  const isOnItsTab = event.target.getAttribute("aria-controls") === "pad";
  const mayMove = isShown("pad") && (isOnPad || isOnItsTab) && !(event.altKey || event.ctrlKey || event.metaKey);
  return mayMove && buttons.find(({ dataset }) => dataset.key === event.key);
}

for (const button of buttons) {
  button.addEventListener("pointerdown", (event) => event.button === 0 && press(button));
  // A touch belongs to the button where it began, which would never hear that the finger has left.
  button.addEventListener("gotpointercapture", (event) => button.releasePointerCapture(event.pointerId));
  button.addEventListener("pointerleave", release);
}
byId("arrows").addEventListener("contextmenu", (event) => event.preventDefault());
addEventListener("keydown", (event) => {
  const button = buttonFor(event);
  if (!button) return;
  event.preventDefault();
  if (!event.repeat) press(button);
});
for (const name of ["pointerup", "pointercancel", "keyup", "blur", "stop"]) addEventListener(name, release);
document.addEventListener("visibilitychange", release);
onChange("isLost", release);
onChange("status", label);
