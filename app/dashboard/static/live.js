// Keeps a page true: it leaves the screen when its reader's access ends, and a live one is drawn
// again when the trial changes.
"use strict";

const POLL_MS = 3000;
const notice = document.getElementById("live-status");
const { root, access, accessUrl, answersAForm } = document.body.dataset;
let typedIn = null;
let lostContact = false;
let nextPoll;

// Back and Reload then fetch the form's page, and never send the form again.
if (answersAForm !== undefined) history.replaceState(null, "", answersAForm || location.href);

// No page is cached, so Back from a preview would find its form empty.
const typedFields = (form) => [...form.elements]
  .filter((each) => each.name && each.name !== "csrf" && !["password", "file", "submit"].includes(each.type));
const isTicked = (each) => ["checkbox", "radio"].includes(each.type);

// A design lives only in its pages. Each names a step that draws it again, and stores nothing.
const redrawn = document.querySelector("form[data-redraw]");

function keepDesign() {
  const fields = [...new FormData(redrawn), ["do", redrawn.dataset.redraw]].filter(([name]) => name !== "csrf");
  history.replaceState({ access, target: redrawn.getAttribute("action"), fields }, "");
}

function askForDesign({ access: theirs, target, fields }) {
  if (!access || theirs !== access) return;
  const form = Object.assign(document.createElement("form"), { method: "post", action: target });
  const csrf = ["csrf", document.querySelector("[name=csrf]").value];
  form.append("Drawing your design again…", ...[csrf, ...fields]
    .map(([name, value]) => Object.assign(document.createElement("input"), { type: "hidden", name, value })));
  document.getElementById("main").replaceChildren(form);
  // Sent before this page has loaded, its answer takes this page's place in the history.
  form.submit();
}

function keepForBack({ target: form }) {
  if (redrawn) return keepDesign();
  if (!access || form.method !== "post" || !form.querySelector(".field")) return;
  const typed = typedFields(form).map((each) => [each.name, isTicked(each) ? each.checked && each.value : each.value]);
  history.replaceState({ access, target: form.getAttribute("action"), typed: typed.filter(([, value]) => value !== false) }, "");
}

function refill({ access: theirs, target, typed }) {
  const form = [...document.forms].find((each) => each.getAttribute("action") === target);
  if (!form || !access || theirs !== access) return;
  // Filled in only in part, as without its added outcomes, it would pass for the whole.
  if (typed.some(([name, value]) => value && !form.elements.namedItem(name))) return;
  const values = new Map(typed);
  for (const each of typedFields(form).filter((it) => it.name !== "once")) {
    const before = isTicked(each) ? each.checked : each.value;
    if (isTicked(each)) each.checked = values.get(each.name) === each.value;
    else if (values.has(each.name)) each.value = values.get(each.name);
    if (before !== (isTicked(each) ? each.checked : each.value)) each.closest("details")?.setAttribute("open", "");
  }
  typedIn = form;
}

document.addEventListener("submit", keepForBack);
redrawn?.addEventListener("change", keepDesign);
if (redrawn) keepDesign();
else if (history.state?.fields) askForDesign(history.state);
else if (history.state && performance.getEntriesByType("navigation")[0]?.type === "back_forward") refill(history.state);

function leave() {
  const waiting = answersAForm === undefined ? null : document.querySelector("main form[method=post]");
  const form = typedIn?.method === "post" ? typedIn : waiting;
  const target = form?.getAttribute("action").slice(root.length);
  document.title = "gslond-monitor";
  if (!form || target.startsWith("/account")) {
    document.body.replaceChildren();
    return location.reload();
  }
  // The server seals what was typed, and offers it again after the next sign-in.
  form.append(Object.assign(document.createElement("input"), { type: "hidden", name: "target", value: target }));
  Object.assign(form, { action: `${root}/sign-in/keep`, hidden: true });
  document.body.replaceChildren(form);
  form.submit();
}

function likeIt(control, main) {
  const name = ["href", "id"].find((each) => control.hasAttribute(each));
  const found = [...main.querySelectorAll(control.tagName)]
    .filter((each) => !name || each.getAttribute(name) === control.getAttribute(name));
  // An arm is linked from several places, of which the table's is the last.
  return name ? found.reverse() : found;
}

async function redraw(main) {
  const answer = await fetch(location.href);
  if (answer.status >= 500) throw new Error(answer.statusText);
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  if (page.body.dataset.access !== access) return leave();
  const fresh = page.getElementById("main");
  const folds = fresh.querySelectorAll("details");
  main.querySelectorAll("details").forEach((fold, place) => folds[place]?.toggleAttribute("open", fold.open));
  const focused = main.contains(document.activeElement) && document.activeElement;
  const twin = focused && (likeIt(focused, fresh)[likeIt(focused, main).indexOf(focused)] ?? fresh);
  main.replaceWith(fresh);
  if (twin) twin.focus({ preventScroll: true });
  notice.textContent = `The trial changed; this page was updated at ${new Date().toLocaleTimeString()}.`;
}

async function poll() {
  const main = document.getElementById("main");
  if (!(accessUrl && main)) return;
  try {
    const answer = await fetch(accessUrl, { signal: AbortSignal.timeout(10000) });
    if (!(answer.ok || answer.status === 404)) throw new Error(answer.statusText);
    if (answer.headers.get("x-access") !== access) return main.isConnected && leave();
    if (lostContact) notice.textContent = "";
    lostContact = false;
    if ("state" in main.dataset && (await answer.text()) !== main.dataset.state) {
      if (typedIn) notice.textContent = "The trial has changed. Reload this page to see how.";
      // Fetching the page is recorded as a sight of its results, so it waits until someone looks.
      else if (!document.hidden) await redraw(main);
    }
  } catch {
    lostContact = true;
    notice.textContent = "The server cannot be reached, so this page may be out of date.";
  }
  pollIn(POLL_MS);
}

function pollIn(milliseconds) {
  clearTimeout(nextPoll);
  nextPoll = setTimeout(poll, milliseconds);
}

document.addEventListener("input", (event) => { typedIn = event.target.form; });
// A browser slows the timers of a hidden tab, and stops those of a page that it keeps for Back.
document.addEventListener("visibilitychange", () => document.hidden || pollIn(0));
pollIn(POLL_MS);
