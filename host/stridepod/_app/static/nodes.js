// The page "Nodes": keeps the cards, which the app renders, up to date.

import { element, post, repeat } from "./page.js";

const POLL_MS = 1000;
const cards = document.getElementById("nodes");
const request = new FormData();
request.set("refresh", "1"); // nodes may have been swapped since the page was last open
let shown;

repeat(POLL_MS, async () => {
  try {
    const { html } = await post("/api/nodes", request);
    request.delete("refresh");
    if (html !== shown && !cards.querySelector(".menu[open]")) cards.innerHTML = shown = html;
  } catch (error) {
    shown = null;
    cards.replaceChildren(element("section", { className: "card empty" }, error.message));
  }
});
