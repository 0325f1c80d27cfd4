// Keys, and keeping Today up to date. Every page works without this.
"use strict";

const REFRESH_MS = 15000;
const PATIENCE_MS = 10000;
// What opens a row. A link to a form is reached with Tab.
const OPENS = "a:not(.act), summary";

function moveBy(step) {
  const rows = [...document.querySelectorAll("main tbody tr, main .timeline li")]
    .filter((row) => row.querySelector(OPENS) && !row.closest("details:not([open])"));
  const at = rows.findIndex((row) => row.contains(document.activeElement));
  rows[Math.max(at + step, 0)]?.querySelector(OPENS).focus();
}

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target.matches("input, select, textarea")) {
    if (event.key === "Escape") event.target.blur();
    return;
  }
  if (event.key === "j" || event.key === "k") return moveBy(event.key === "j" ? 1 : -1);
  const target = document.querySelector(`[aria-keyshortcuts="${CSS.escape(event.key)}"]`);
  if (!target) return;
  event.preventDefault();
  if (target.matches("input")) target.focus();
  else target.click();
});

let freshAt = new Date();

function warn(cause) {
  const since = freshAt.toLocaleTimeString([], { hour: "2-digit", minute: "2-digit" });
  document.getElementById("stale").textContent = cause && `${cause}, so these figures are from ${since}.`;
}

async function refresh() {
  if (document.hidden) return;
  // A phone stops the timer while it sleeps, and wakes with old figures on its screen.
  if (new Date() - freshAt > 2 * REFRESH_MS && !document.getElementById("stale").textContent) warn("The page was asleep");
  const patience = new AbortController();
  setTimeout(() => patience.abort(), PATIENCE_MS);
  const reply = await fetch(location.href, { signal: patience.signal }).catch(() => null);
  if (reply?.status === 401) return location.reload();
  const text = reply?.ok && (await reply.text().catch(() => null));
  if (!text) return warn("The server does not answer");
  freshAt = new Date();
  warn("");
  const main = document.querySelector("main");
  const fresh = new DOMParser().parseFromString(text, "text/html").querySelector("main");
  if (fresh.innerHTML === main.innerHTML) return;
  const focused = main.contains(document.activeElement) && document.activeElement.href;
  main.replaceChildren(...fresh.childNodes);
  [...main.querySelectorAll("a")].find((link) => link.href === focused)?.focus({ preventScroll: true });
}

if (document.querySelector("main[data-live]")) {
  setInterval(refresh, REFRESH_MS);
  document.addEventListener("visibilitychange", refresh);
}
