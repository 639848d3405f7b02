// The sky chart, with north up and east on the left, and the graph of the error.

import { byId } from "./common.js";

const RADIAN = Math.PI / 180;
const GRAPH_SPAN_S = 180;

function shape(tag, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text) element.textContent = text;
  return element;
}

function project(az, alt) {
  const radius = (100 * (90 - alt)) / 90;
  return [-radius * Math.sin(az * RADIAN), -radius * Math.cos(az * RADIAN)];
}

const outline = (points) => points.map(([az, alt], i) => `${i ? "L" : "M"}${project(az, alt)}`).join("");
const allRound = (altitudeAt) => Array.from({ length: 360 }, (_, az) => [az, altitudeAt(az)]);

/** A circle on the sky, cut off at the horizon. */
function circleAround({ az_deg, alt_deg }, radiusDeg) {
  const [alt, r] = [alt_deg * RADIAN, radiusDeg * RADIAN];
  return Array.from({ length: 72 }, (_, step) => {
    const bearing = step * 5 * RADIAN;
    const up = Math.sin(alt) * Math.cos(r) + Math.cos(alt) * Math.sin(r) * Math.cos(bearing);
    const turn = Math.atan2(Math.sin(bearing) * Math.sin(r) * Math.cos(alt), Math.cos(r) - Math.sin(alt) * up);
    return [az_deg + turn / RADIAN, Math.max(0, Math.asin(up) / RADIAN)];
  });
}

function dot(spot, kind, radius, isLabelled) {
  const [x, y] = project(spot.az_deg, spot.alt_deg);
  return [shape("circle", { cx: x, cy: y, r: radius, class: kind }), ...(isLabelled ? [shape("text", { x, y: y + 8 }, spot.target)] : [])];
}

const mountMark = shape("path", { class: "line", d: "M-7,0H-3M3,0H7M0,-7V-3M0,3V7M4.5,0a4.5,4.5 0 1 1 0,-.01" });

export function drawSky(info, sky) {
  const isUp = (spot) => spot.alt_deg > 0;
  const forbidden = [outline(allRound(() => 0)) + "Z" + outline(allRound((az) => Math.max(0, info.floor_deg[az])))];
  if (info.max_altitude_deg) forbidden.push(outline(allRound(() => info.max_altitude_deg)));
  const sun = sky.bodies[0];
  if (sun.alt_deg > -1) forbidden.push(outline(circleAround(sun, info.sun_avoidance_deg)));
  const path = sky.path.map(([az, alt], i) => (alt < 0 ? "" : `${sky.path[i - 1]?.[1] >= 0 ? "L" : "M"}${project(az, alt)}`));
  byId("sky").replaceChildren(
    ...forbidden.map((d) => shape("path", { d, class: "forbidden" })),
    ...[0, 30, 60].map((alt) => shape("circle", { r: (100 * (90 - alt)) / 90, class: "grid" })),
    ...[..."NESW"].map((letter, i) => {
      const [x, y] = project(90 * i, -6);
      return shape("text", { x, y: y + 3, class: "compass" }, letter);
    }),
    ...sky.stars.filter(isUp).flatMap((star) => dot(star, "star", 1.5 - star.magnitude / 3.2, star.magnitude < 0.5)),
    ...sky.bodies.filter(isUp).flatMap((body) => dot(body, "body", body.magnitude < -6 ? 3.5 : 2, true)),
    shape("path", { d: path.join(""), class: "path" }),
    mountMark,
  );
}

export function drawMount(status) {
  mountMark.setAttribute("transform", `translate(${project(status.az_deg ?? 0, Math.max(status.alt_deg ?? 90, -8))})`);
}

let errors = [];

export function drawError(status) {
  const now = Date.parse(status.time) / 1000;
  if (status.state === "tracking") errors.push([now, status.error_arcsec]);
  errors = errors.filter(([time]) => now - time <= GRAPH_SPAN_S && time <= now);
  const top = Math.ceil(Math.max(1, ...errors.map(([, error]) => error)));
  const point = ([time, error], i) =>
    `${time - errors[i - 1]?.[0] < 15 ? "L" : "M"}${300 * (1 - (now - time) / GRAPH_SPAN_S)},${58 - (45 * error) / top}`;
  byId("graph").replaceChildren(
    shape("text", { x: 4, y: 10 }, `Error, 0 to ${top}″, last 3 minutes`),
    shape("path", { d: errors.map(point).join(""), class: "line" }),
  );
}
