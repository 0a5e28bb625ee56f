// While a form's answer is awaited, shows how far the server has come.
"use strict";

{
  const address = document.currentScript.dataset.url;
  let timer;

  async function tell(since) {
    const { doing, done, total } = await fetch(address).then((answer) => answer.json()).catch(() => ({}));
    const bar = Object.assign(document.createElement("progress"), total ? { max: total, value: done } : {});
    const step = total ? `${doing}: ${done.toLocaleString()} of ${total.toLocaleString()}` : "Working";
    const seconds = Math.round((Date.now() - since) / 1000);
    document.getElementById("live-status").replaceChildren(`${step}, after ${seconds} s `, bar);
    timer = setTimeout(tell, 500, since);
  }

  document.addEventListener("submit", (event) => {
    clearTimeout(timer);
    if (event.target.method === "post") timer = setTimeout(tell, 800, Date.now());
  });
  // Going back may bring this page out of the browser's memory.
  window.addEventListener("pageshow", () => {
    clearTimeout(timer);
    document.getElementById("live-status").replaceChildren();
  });
}
