// The tray of long work, above the page so that it covers nothing. The app remembers the jobs, so
// every page shows the same ones.

import { element, post, sentence } from "./page.js";

const POLL_MS = 500;
const tray = document.getElementById("jobs");
const cards = new Map(); // by job id: its element, and what that shows
const clear = element("button", { hidden: true, onclick: dismissDone }, "Clear all that are done");
let timer;
tray.append(clear);

async function dismissDone() {
  const done = [...cards].filter(([, { shown }]) => shown.classList.contains("done"));
  await Promise.allSettled(done.map(([id]) => post(`/api/jobs/${id}/dismiss`)));
  await followJobs();
}

function card(job, dismiss) {
  const running = job.state === "running";
  const close = element(
    "button",
    { className: "quiet", ariaLabel: "Dismiss", onclick: dismiss },
    "✕",
  );
  const failure = job.link ? ": partly failed" : ": failed";
  const ending = { done: ": done", failed: job.id ? failure : "" }[job.state] ?? "";
  return element(
    "section",
    { className: `job ${job.state}` },
    element("h2", {}, job.title + ending, running ? null : close),
    ...job.lines.map(([kind, text]) => element("p", { className: kind }, sentence(text))),
    running && job.task ? element("p", {}, job.task) : null,
    running ? element("progress", job.share === null ? {} : { value: job.share }) : null,
    !running && job.link ? element("a", { href: job.link[1] }, job.link[0]) : null,
  );
}

function show(jobs) {
  clear.hidden = jobs.filter((job) => job.state === "done").length < 2;
  for (const [id, { shown }] of cards) {
    if (!jobs.some((job) => job.id === id)) {
      shown.remove();
      cards.delete(id);
    }
  }
  for (const job of jobs) {
    const before = cards.get(job.id);
    const content = JSON.stringify(job);
    if (before?.content === content) continue;
    const dismiss = () => post(`/api/jobs/${job.id}/dismiss`).then(show, () => shown.remove());
    const shown = card(job, dismiss);
    // Following a job's link is the end of it.
    shown.querySelector("a")?.addEventListener("click", async (event) => {
      event.preventDefault();
      if (job.lines.every(([kind]) => kind === "note")) await dismiss();
      location.assign(job.link[1]);
    });
    if (before) before.shown.replaceWith(shown);
    else tray.prepend(shown);
    cards.set(job.id, { shown, content });
  }
}

export async function followJobs() {
  let jobs;
  try {
    jobs = await (await fetch("/api/jobs")).json();
  } catch {
    return; // the app has ended, or the page is being left
  }
  show(jobs);
  clearTimeout(timer);
  if (jobs.some((job) => job.state === "running")) timer = setTimeout(followJobs, POLL_MS);
}

export function showError(text) {
  tray.querySelector(".refusal")?.remove();
  const failure = { title: "That did not work", state: "failed", lines: [["error", text]] };
  const shown = card(failure, () => shown.remove());
  shown.classList.add("refusal");
  tray.prepend(shown);
  shown.scrollIntoView({ block: "nearest" });
}
