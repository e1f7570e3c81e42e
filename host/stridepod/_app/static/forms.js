// Forms, dialogs and menus, as parts.html marks them up.

import { followJobs, showError } from "./jobs.js";
import { post } from "./page.js";

async function submit(form, button) {
  const message = form.querySelector(".form-error");
  const bar = form.querySelector("progress");
  if (button) button.disabled = true;
  try {
    const address = button?.getAttribute("formaction") ?? form.getAttribute("action");
    const answer = await post(address, new FormData(form), (share) => {
      if (bar) Object.assign(bar, { hidden: false, value: share });
    });
    form.closest("dialog")?.close();
    if (message) message.hidden = true;
    if (answer.go_to) location.assign(answer.go_to);
    else if (answer.go_to === null) location.reload();
    else await followJobs();
  } catch (error) {
    if (message) Object.assign(message, { hidden: false, textContent: error.message });
    else showError(error.message);
  } finally {
    if (button) button.disabled = false;
    if (bar) bar.hidden = true;
  }
}

function openDialog(button) {
  const dialog = document.getElementById(button.dataset.opens);
  const form = dialog.querySelector("form");
  form.reset();
  form.querySelector(".form-error").hidden = true;
  for (const [name, value] of Object.entries(JSON.parse(button.dataset.fields))) {
    form.elements.namedItem(name).value = value;
  }
  dialog.showModal();
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!("post" in form.dataset)) return;
  event.preventDefault();
  if (!form.dataset.confirm || confirm(form.dataset.confirm)) submit(form, event.submitter);
});

document.addEventListener("click", ({ target }) => {
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (!menu.querySelector("summary").contains(target)) menu.open = false;
  }
  const opener = target.closest("[data-opens]");
  if (opener) openDialog(opener);
  if (target.closest("[data-closes]")) target.closest("dialog").close();
});

document.addEventListener("change", ({ target }) => {
  if ("submits" in target.dataset) target.form.submit();
});

// A file dropped on a page would make the browser leave the app for it.
for (const kind of ["dragover", "drop"]) {
  document.addEventListener(kind, (event) => {
    if (event.target.type === "file" || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    if (kind === "dragover") return;
    const dropped = new CustomEvent("files", {
      detail: event.dataTransfer.files,
      cancelable: true,
    });
    if (document.dispatchEvent(dropped)) showError("Drop files on the page “Add files”.");
  });
}

followJobs();
