// The nudge pad. The daemon moves the mount for only a moment after each request, so it stops if this page vanishes.

import { byId, order } from "./common.js";

const REPEAT_MS = 150;
const buttons = [...document.querySelectorAll("#pad button")];
const PASS_STEPS = { north: { cross_track_arcsec: 60 }, south: { cross_track_arcsec: -60 }, east: { time_s: -0.05 }, west: { time_s: 0.05 } };
let held = null;
let isPass = false;

async function press(button) {
  if (held) return;
  const hold = (held = { button });
  const direction = button.dataset.direction;
  button.classList.add("held");
  let isAccepted = true;
  // One request at a time, so that the one that ends the move is the last to arrive.
  while (held === hold && isAccepted) {
    const pause = new Promise((resolve) => setTimeout((hold.wake = resolve), REPEAT_MS));
    const rate_deg_s = Number(byId("rate").value);
    isAccepted = await (isPass ? order("shift-pass", PASS_STEPS[direction]) : order("move", { direction, rate_deg_s }));
    await pause;
  }
  if (isAccepted && !isPass) await order("move", { direction, rate_deg_s: 0 });
}

export function release() {
  held?.button.classList.remove("held");
  held?.wake();
  held = null;
}

/** During a satellite's pass, the pad moves along and across its track. */
export function labelPad(mountType, status) {
  isPass = (status?.time_shift_s ?? null) !== null;
  const ordinary = mountType === "altaz" ? ["Up", "Left", "Right", "Down"] : ["N", "E", "W", "S"];
  const labels = isPass ? ["Its left", "Behind", "Ahead", "Its right"] : ordinary;
  buttons.forEach((button, i) => (button.textContent = labels[i]));
}

for (const button of buttons) {
  button.addEventListener("pointerdown", () => press(button));
  button.addEventListener("pointerleave", release);
  button.addEventListener("contextmenu", (event) => event.preventDefault());
}
addEventListener("keydown", (event) => {
  const isPushed = buttons.includes(event.target) && [" ", "Enter"].includes(event.key);
  const button = isPushed ? event.target : buttons.find(({ dataset }) => dataset.key === event.key);
  if (!button || event.target.matches("input, select")) return;
  event.preventDefault();
  if (!event.repeat) press(button);
});
for (const name of ["pointerup", "pointercancel", "keyup", "blur"]) addEventListener(name, release);
document.addEventListener("visibilitychange", release);
