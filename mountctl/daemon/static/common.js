// Talking to the daemon, and telling the user. Text from outside is only ever set as text.

export const byId = (id) => document.getElementById(id);

export function notify(message) {
  byId("notice").textContent = message ?? "";
  byId("notice").hidden = !message;
}

export async function call(route, body) {
  const headers = { "X-Mountctl-Client": "web page" };
  const request = body ? { method: "POST", body: JSON.stringify(body) } : {};
  let response;
  try {
    response = await fetch(`api/${route}`, { ...request, headers, signal: AbortSignal.timeout(20000) });
  } catch {
    throw new Error("The daemon did not answer, so that may not have been done.");
  }
  const reply = await response.json();
  if (!response.ok) throw new Error(reply.error);
  return reply;
}

/** Give an order. Resolves to the reply, or to null once the reason for a refusal is shown. */
export async function order(route, body = {}) {
  try {
    const reply = await call(route, body);
    notify(reply.message);
    return reply;
  } catch (error) {
    notify(error.message);
    return null;
  }
}
