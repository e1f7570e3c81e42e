// Browsers refuse workers to a page that was opened from disk, and the search runs in one.
// This runs the worker's script in a hidden frame instead. The theme's offline plugin fetches a
// stand-in from the web unless it finds a script with this file's name.

class FrameWorker extends EventTarget {
  constructor(url) {
    super();
    const frame = document.createElement("iframe");
    frame.hidden = true;
    frame.srcdoc = `<script src="${new URL(url, location.href)}"></script>`;
    this.scope = new Promise((resolve) => {
      frame.addEventListener("load", () => {
        frame.contentWindow.postMessage = (data) => deliver(this, data);
        resolve(frame.contentWindow);
      });
    });
    document.body.append(frame);
  }

  async postMessage(data) {
    deliver(await this.scope, data);
  }
}

function deliver(target, data) {
  target.dispatchEvent(new MessageEvent("message", { data }));
}

if (location.protocol === "file:") window.Worker = FrameWorker;
