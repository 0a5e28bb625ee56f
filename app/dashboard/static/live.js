// Keeps a page current: asks for the trial's state, and redraws the page when it has changed.
"use strict";

const POLL_MS = 3000;
const notice = document.getElementById("live-status");
let someoneIsTyping = false;
let lostContact = false;

async function redraw(main) {
  const answer = await fetch(location.href);
  if (answer.status >= 500) throw new Error(answer.statusText);
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  const focused = main.contains(document.activeElement) && document.activeElement.getAttribute("href");
  main.replaceWith(page.getElementById("main"));
  if (focused) document.querySelector(`main a[href="${CSS.escape(focused)}"]`)?.focus();
  notice.textContent = `The trial changed; this page was updated at ${new Date().toLocaleTimeString()}.`;
}

async function poll() {
  const main = document.getElementById("main");
  if (!main.dataset.stateUrl) return;
  try {
    const answer = await fetch(main.dataset.stateUrl, { signal: AbortSignal.timeout(10000) });
    // The session or the role has ended, so the data must leave the screen.
    if (answer.redirected || answer.status === 404) return location.reload();
    if (!answer.ok) throw new Error(answer.statusText);
    if (lostContact) notice.textContent = "";
    lostContact = false;
    if ((await answer.text()) !== main.dataset.state) {
      if (someoneIsTyping) notice.textContent = "The trial has changed. Reload this page to see how.";
      else await redraw(main);
    }
  } catch {
    lostContact = true;
    notice.textContent = "The server cannot be reached, so this page may be out of date.";
  }
  setTimeout(poll, POLL_MS);
}

document.addEventListener("input", () => { someoneIsTyping = true; });
setTimeout(poll, POLL_MS);
