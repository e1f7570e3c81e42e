// Talking to the app, and building elements. Text is only ever added as text.

const TOKEN = document.querySelector('meta[name="stridepod-token"]').content;

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== null));
  return made;
}

export function sentence(text) {
  return /^\p{L}+ /u.test(text) ? text[0].toUpperCase() + text.slice(1) : text;
}

// Resolves with the app's JSON. XMLHttpRequest, since fetch cannot report an upload's progress.
export function post(address, body = new FormData(), onProgress = () => {}) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", address);
    request.setRequestHeader("X-Stridepod-Token", TOKEN);
    request.upload.addEventListener("progress", (event) => onProgress(event.loaded / event.total));
    request.addEventListener("error", () =>
      reject(new Error("The app does not answer. Is it still running?")),
    );
    request.addEventListener("load", () => {
      const isJson = request.getResponseHeader("Content-Type") === "application/json";
      const answer = isJson ? JSON.parse(request.responseText) : { error: request.responseText };
      if (request.status === 200) resolve(answer);
      else reject(new Error(sentence(answer.error)));
    });
    request.send(body);
  });
}

// Runs `step` again and again while the page is in view, never two at once.
export async function repeat(everyMs, step) {
  for (;;) {
    if (!document.hidden) await step();
    await new Promise((resolve) => setTimeout(resolve, everyMs));
  }
}
