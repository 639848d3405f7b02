// Talking to the daemon.

import { reasonOf } from "./remedies.js";

const PATIENCE_MS = { read: 90000, order: 20000 };
// A browser opens only six connections to a host, and STOP must always find one free.
const MOST_READS = 3;
const waitingReads = [];
const unanswered = new Set();
let reads = 0;

/** The orders up to a STOP share a name, by which the daemon refuses any that the network delivers after it. */
const newBatch = () => Math.random().toString(36).slice(2);
let batch = newBatch();

/**
 * A GET, or a POST if there is a body. A refusal is thrown in the page's terms, with its `httpStatus` and `remedies`.
 * Silence is thrown with neither.
 */
export function call(route, body) {
  return body ? post(route, body) : get(route);
}

/** For what is refreshed unasked. It gives undefined on failure, since the banner already tells of a lost connection. */
export const read = (route) => call(route).catch(() => undefined);

async function get(route) {
  if (reads < MOST_READS) reads += 1;
  else await new Promise((resolve) => waitingReads.push(resolve));
  try {
    return await send(route, { signal: AbortSignal.timeout(PATIENCE_MS.read) }, "The daemon did not answer.");
  } finally {
    if (waitingReads.length) waitingReads.shift()();
    else reads -= 1;
  }
}

/** STOP calls off the orders that are still waiting, which frees their connections. It never calls off another STOP. */
async function post(route, body) {
  const headers = { "X-Mountctl-Client": "web page", "X-Mountctl-Batch": batch };
  const order = new AbortController();
  if (route === "stop") {
    batch = newBatch();
    for (const waiting of unanswered) waiting.abort();
  } else unanswered.add(order);
  const patience = setTimeout(() => order.abort(), PATIENCE_MS.order);
  try {
    const request = { method: "POST", headers, body: JSON.stringify(body), signal: order.signal };
    return await send(route, request, "The daemon did not answer, so that may not have been done.");
  } finally {
    clearTimeout(patience);
    unanswered.delete(order);
  }
}

async function send(route, request, silenceInWords) {
  let response;
  let reply;
  try {
    response = await fetch(`api/${route}`, request);
    reply = await response.json();
  } catch {
    throw new Error(silenceInWords);
  }
  // The token has changed, and the page's own address leads to the form that asks for it.
  if (response.status === 401) location.reload();
  if (response.ok) return reply;
  throw Object.assign(new Error(reasonOf(reply)), { httpStatus: response.status, remedies: reply.remedies });
}
