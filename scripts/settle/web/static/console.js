// Keys, and keeping Today up to date. Every page works without this.
"use strict";

const REFRESH_MS = 15000;

function moveBy(step) {
  const rows = [...document.querySelectorAll("main tbody tr, main .timeline li")]
    .filter((row) => row.querySelector("a, summary") && !row.closest("details:not([open])"));
  const at = rows.findIndex((row) => row.contains(document.activeElement));
  rows[Math.max(at + step, 0)]?.querySelector("a, summary").focus();
}

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target.matches("input, select")) {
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

async function refresh() {
  if (document.hidden) return;
  const main = document.querySelector("main");
  const notice = document.getElementById("stale");
  const reply = await fetch(location.href).catch(() => null);
  if (reply?.status === 401) return location.reload();
  notice.textContent = reply?.ok ? "" : "The server does not answer, so these figures may be old.";
  if (!reply?.ok) return;
  const fresh = new DOMParser().parseFromString(await reply.text(), "text/html").querySelector("main");
  if (fresh.innerHTML === main.innerHTML) return;
  const focused = main.contains(document.activeElement) && document.activeElement.href;
  main.replaceChildren(...fresh.childNodes);
  [...main.querySelectorAll("a")].find((link) => link.href === focused)?.focus({ preventScroll: true });
}

if (document.querySelector("main[data-live]")) {
  setInterval(refresh, REFRESH_MS);
  document.addEventListener("visibilitychange", refresh);
}
