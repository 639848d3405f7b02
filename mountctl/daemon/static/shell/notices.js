// Giving orders, and telling the user what came of them.

import { call } from "./api.js";
import { byId, onClick, setText } from "./dom.js";
import { messageOf } from "./remedies.js";

export function notify(message) {
  setText("notice", message);
  byId("notice").hidden = !message;
}

/** Takes a message away, unless another has taken its place. */
export function withdraw(message) {
  if (byId("notice").textContent === message) notify(null);
}

/** Resolves to the reply, or to null once the reason for a refusal is shown. */
export async function order(route, body = {}, onRefusal = (refusal) => notify(refusal.message)) {
  try {
    const reply = await call(route, body);
    notify(messageOf(reply));
    return reply;
  } catch (error) {
    onRefusal(error);
    return null;
  }
}

onClick("notice", () => notify(null));
