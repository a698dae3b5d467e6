// The monitor's routes, and the token that they may need.

/** The server speaks twice a second, so this much silence is a lost connection. */
const SILENCE_MS = 4000;
const RETRY_MS = 1000;

export const setToken = (token) => sessionStorage.setItem("token", token);
const token = () => sessionStorage.getItem("token");

/** Moves a token from the address's fragment, which is sent nowhere, out of sight. */
export function takeToken() {
  const given = location.hash.match(/^#token=([\w.~-]+)$/);
  if (!given) return;
  setToken(given[1]);
  history.replaceState(null, "", location.pathname);
}

async function call(path, options = {}) {
  const headers = { "content-type": "application/json" };
  if (token()) headers.authorization = `Bearer ${encodeURIComponent(token())}`;
  const signal = AbortSignal.timeout(10000);
  const response = await fetch(`api/${path}`, { ...options, headers, signal }).catch(() => {
    throw new Error("The monitor cannot be reached.");
  });
  const body = await response.json();
  if (!response.ok) throw Object.assign(new Error(body.error), { status: response.status });
  return body;
}

export const getMote = (id) => call(`motes/${id}`);
export const send = (command) => call("commands", { method: "POST", body: JSON.stringify(command) });

/** Keeps a WebSocket open. `on.open` starts each; `on.close` is told whether a token is wanted. */
export function watch(on) {
  const url = new URL("api/live", location.href);
  url.protocol = url.protocol.replace("http", "ws");
  if (token()) url.searchParams.set("token", token());
  const socket = new WebSocket(url);
  let watchdog = setTimeout(end, SILENCE_MS);

  async function end() {
    clearTimeout(watchdog);
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    on.close(false);
    // A refused WebSocket does not say why.
    await call("ward").catch((error) => error.status === 401 && on.close(true));
    setTimeout(watch, RETRY_MS, on);
  }

  socket.onopen = on.open;
  socket.onclose = end;
  socket.onmessage = ({ data }) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(end, SILENCE_MS);
    on.message(JSON.parse(data));
  };
}
