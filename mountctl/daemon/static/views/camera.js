// The camera's last frame with the target marked, and the error on the sky.

import { read } from "../shell/api.js";
import { byId, chosen, onClick, setText, shape } from "../shell/dom.js";
import { clock, degrees, duration, smallAngle } from "../shell/format.js";
import { live, onChange } from "../shell/live.js";
import { order } from "../shell/notices.js";
import { ask } from "../shell/question.js";
import { noticeWhatIsShown, whileShown } from "../shell/tabs.js";

const image = byId("frame-image");

function marks({ width, height, target }) {
  const size = width / 40;
  const cross = `M${width / 2 - size * 2},${height / 2}h${size}m${size * 2},0h${size}M${width / 2},${height / 2 - size * 2}v${size}m0,${size * 2}v${size}`;
  const ring = target && shape("circle", { class: "target", cx: target.x, cy: target.y, r: size * 0.8 });
  return [shape("path", { class: "line", d: cross }), ...(ring ? [ring] : [])];
}

function frameInWords({ time, solution, problem, target, width, height }) {
  const taken = `Taken at ${clock(Date.parse(time) / 1000)}`;
  if (!solution) return `${taken}. ${problem ?? "Solving…"}`;
  const isInside = target && target.x >= 0 && target.x <= width && target.y >= 0 && target.y <= height;
  const where = isInside ? ` The ring marks ${target.name}.` : target ? ` ${target.name} is outside it.` : "";
  return `${taken}, ${degrees(solution.field_deg, 1)} wide.${where}`;
}

/** Resolves to whether it has arrived, so that one frame's marks are never drawn on another. */
async function showPicture(time) {
  const source = `api/camera/frame.jpg?at=${encodeURIComponent(time)}`;
  if (image.hidden || image.getAttribute("src") !== source) image.src = source;
  image.hidden = await image.decode().then(
    () => false,
    () => true,
  );
  return !image.hidden;
}

async function refresh() {
  if (!live.info.has_camera) {
    setText("frame-words", live.info.camera_problem);
    return;
  }
  const frame = await read("camera");
  if (frame === null) setText("frame-words", "No frame yet. Choose a target, and press Centre.");
  if (!frame) return;
  if (!(await showPicture(frame.time))) return;
  byId("frame-marks").setAttribute("viewBox", `0 0 ${frame.width} ${frame.height}`);
  byId("frame-marks").replaceChildren(...marks(frame));
  setText("frame-words", frameInWords(frame));
}

function showError({ sky_error_arcsec: error, sky_error_age_s: age, target, time_shift_s }) {
  setText("sky-error", error === null ? "–" : `${smallAngle(error)}, ${duration(age)} ago`);
  const isSatellite = time_shift_s !== null;
  for (const id of ["centre-target", "hold-target"]) byId(id).disabled = !target || isSatellite;
}

/** It is a new order for the same target, so it ends a plan. */
async function centre(options) {
  const { target, routine } = live.status;
  if (routine && !(await ask(`End the plan, and stay on ${target}?`, "Yes, end it"))) return;
  order("track", { target, ...options });
}

byId("camera-pages").addEventListener("change", () => {
  for (const page of byId("camera").querySelectorAll(".page")) page.hidden = page.id !== chosen("camera-page");
  noticeWhatIsShown();
});
whileShown("frame", 1500, refresh);
onChange("status", showError);
onClick("centre-target", () => centre({ centre: true }));
onClick("hold-target", () => centre({ hold: true }));
