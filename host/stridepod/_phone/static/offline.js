// The service worker. It answers from its cache at once, since a track often has a poor signal.
// A newer version of the page is fetched meanwhile, and shows at the next load.

const CACHE = `stridepod ${self.registration.scope}`;
const LOADING_MS = 5000; // the page has taken its modules from the cache by then
const FILES = [
  './',
  'index.html',
  'style.css',
  'logo.svg',
  'bytes.js',
  'dom.js',
  'finish_line.js',
  'keys.js',
  'link.js',
  'log.js',
  'main.js',
  'node.js',
  'node_card.js',
  'roster.js',
  'stopwatch.js',
  'storage.js',
  'trial_card.js',
  'trials.js',
];

// All files or none are replaced, and none comes from the browser's own cache unchecked, so that
// the modules of two versions never meet.
async function refresh() {
  const cache = await caches.open(CACHE);
  await cache.addAll(FILES.map((file) => new Request(file, { cache: 'no-cache' })));
}

self.addEventListener('install', (event) => event.waitUntil(refresh()));
self.addEventListener('activate', (event) => event.waitUntil(self.clients.claim()));
self.addEventListener('fetch', (event) => {
  if (event.request.mode === 'navigate') {
    const loaded = new Promise((resolve) => setTimeout(resolve, LOADING_MS));
    event.waitUntil(loaded.then(refresh).catch(() => {})); // it fails while offline
  }
  const cached = caches.match(event.request, { cacheName: CACHE, ignoreSearch: true });
  event.respondWith(cached.then((response) => response ?? fetch(event.request)));
});
