// The calls to the server. The paths are relative, so that a proxy may put it under a prefix.

const TOKEN = "purport-token";

export function setToken(token) {
  sessionStorage.setItem(TOKEN, token.trim());
}

async function call(path, request = {}) {
  const token = sessionStorage.getItem(TOKEN);
  // A header holds ASCII only, as a right token does.
  const headers = token ? { Authorization: `Bearer ${token.replace(/[^!-~]/g, "?")}` } : {};
  const response = await fetch(path, { ...request, headers }).catch((error) => {
    if (error.name === "AbortError") throw error;
    throw new Error("The server does not answer. Check that it is still running.");
  });
  const answer = await response.json().catch(() => ({ error: `Status ${response.status}.` }));
  if (answer.error) {
    throw Object.assign(new Error(answer.error), { locked: response.status === 401 });
  }
  return answer;
}

export const describeDomain = () => call("v1/domain");

/** `utterance` is a string or a File, and `options` a list of names and values. */
export function understand(utterance, options, signal) {
  const body = new FormData();
  body.append(typeof utterance === "string" ? "text" : "audio", utterance);
  for (const [name, value] of [...options, ["details", true], ["cut", false]]) {
    body.append(name, value);
  }
  return call("v1/understand", { method: "POST", body, signal });
}

export function openStream(rate) {
  const url = new URL(".", location.href);
  url.protocol = url.protocol.replace("http", "ws");
  url.search = new URLSearchParams({ sample_rate: rate, token: sessionStorage.getItem(TOKEN) ?? "" });
  return new WebSocket(url);
}
