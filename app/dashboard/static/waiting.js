// While a form's answer is awaited, shows how far the server has come.
"use strict";

{
  const address = document.currentScript.dataset.url;
  let timer;

  async function tell(since, isDownload) {
    const { doing, done, total } = await fetch(address).then((answer) => answer.json()).catch(() => ({}));
    // A download leaves the page in place, so only the server can tell that it is over.
    if (isDownload && !total) return document.getElementById("live-status").replaceChildren();
    const bar = Object.assign(document.createElement("progress"), total ? { max: total, value: done } : {});
    const step = total ? `${doing}: ${done.toLocaleString()} of ${total.toLocaleString()}` : "Working";
    const seconds = Math.round((Date.now() - since) / 1000);
    document.getElementById("live-status").replaceChildren(`${step}, after ${seconds} s `, bar);
    timer = setTimeout(tell, 500, since, isDownload);
  }

  document.addEventListener("submit", (event) => {
    clearTimeout(timer);
    const isDownload = event.submitter?.hasAttribute("data-download");
    if (event.target.method === "post") timer = setTimeout(tell, 800, Date.now(), isDownload);
  });
  // Going back may bring this page out of the browser's memory.
  window.addEventListener("pageshow", () => {
    clearTimeout(timer);
    document.getElementById("live-status").replaceChildren();
  });
}
