// STOP. It acts the moment that it is touched, and warns for as long as the mount is not known to have stopped.

import { call } from "./api.js";
import { byId, onClick, setText } from "./dom.js";
import { live, onChange } from "./live.js";
import { notify } from "./notices.js";
import { dismissQuestion } from "./question.js";
import { messageOf } from "./remedies.js";

const PATIENCE_MS = 2000;
const SAME_TOUCH_MS = 50;
const CLICK_FOLLOWS_MS = 500;
const MAY_BE_MOVING = "The mount may still be moving.";
const NO_ANSWER = `${MAY_BE_MOVING} The daemon did not answer.`;
const button = byId("stop");

// Presses are numbered, since their replies can come in any order.
let lastPress = 0;
let lastConfirmed = 0;
let orderAtLastPress = null;

async function stop() {
  lastPress += 1;
  orderAtLastPress = live.status?.order;
  const press = lastPress;
  const patience = setTimeout(() => warn(press, NO_ANSWER), PATIENCE_MS);
  dismissQuestion();
  dispatchEvent(new Event("stop"));
  try {
    const status = await call("stop", {});
    if (status.connected) {
      markConfirmed(press);
      notify(messageOf(status));
    } else warn(press, `${MAY_BE_MOVING} It is not connected.`);
  } catch (error) {
    warn(press, reasonFor(error));
  } finally {
    clearTimeout(patience);
  }
}

/** The daemon's 503 says for itself that the mount may still be moving. */
function reasonFor({ httpStatus, message }) {
  if (!httpStatus) return NO_ANSWER;
  return httpStatus === 503 ? message : `${MAY_BE_MOVING} ${message}`;
}

function warn(press, reason) {
  if (press > lastConfirmed) showWarning(`STOP NOT CONFIRMED. ${reason}`);
}

function markConfirmed(press) {
  lastConfirmed = Math.max(lastConfirmed, press);
  if (lastConfirmed === lastPress) showWarning(null);
}

function showWarning(text) {
  setText("stop-warning", text);
  byId("stop-warning").hidden = !text;
}

/** Anyone's stop will do, if it is newer than the press and the mount has been seen to obey it. */
function showsNewStop(status) {
  const isAtRest = !(status.busy || status.mount_tracking || status.moving_by_hand);
  return status.connected && status.state === "stopped" && isAtRest && status.order !== orderAtLastPress;
}

let touchedAt = -Infinity;
let liftedAt = -Infinity;

/** Most touches come as both a pointerdown and a touchstart. While another finger scrolls, only the second comes. */
function onTouch(event) {
  if (event.timeStamp - touchedAt < SAME_TOUCH_MS) return;
  touchedAt = event.timeStamp;
  stop();
}

function onLift(event) {
  liftedAt = event.timeStamp;
}

/** A screen reader or voice control may click without touching. */
function onBareClick(event) {
  if (event.detail === 0 || event.timeStamp - liftedAt > CLICK_FOLLOWS_MS) stop();
}

function onKey(event) {
  const isOnButton = event.target === button && [" ", "Enter"].includes(event.key);
  if (isOnButton) event.preventDefault();
  if ((isOnButton || event.key === "Escape") && !event.repeat) stop();
}

button.addEventListener("pointerdown", onTouch);
button.addEventListener("touchstart", onTouch, { passive: true });
button.addEventListener("pointerup", onLift);
button.addEventListener("click", onBareClick);
button.addEventListener("contextmenu", (event) => event.preventDefault());
addEventListener("keydown", onKey);
onClick("stop-warning", () => showWarning(null));
onChange("status", (status) => showsNewStop(status) && markConfirmed(lastPress));
