"""Keeps other web sites away from the app, which can erase nodes.

Listening on loopback is not enough, since any page open in the user's browser can send requests
there. A site that points its own name at 127.0.0.1 shows in Host, one that calls us directly
shows in Origin, and neither can read the token out of our pages.
"""

import secrets

from flask import Flask, Response, request

TOKEN_HEADER = "X-Stridepod-Token"
_READING = ("GET", "HEAD")
_HTTP_PORT = 80  # which browsers leave out of Host and Origin
# No script runs but our own files, whatever a name or a note holds. plotly.js needs inline styles.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def guard(app: Flask, port: int) -> str:
    """Check every request to `app`. Returns the token that changes need."""
    token = secrets.token_urlsafe(32)
    suffix = "" if port == _HTTP_PORT else f":{port}"
    hosts = (f"127.0.0.1{suffix}", f"localhost{suffix}")

    @app.before_request
    def refuse_strangers() -> Response | None:
        reason = _objection(hosts, token)
        return Response(f"{reason}\n", 403, mimetype="text/plain") if reason else None

    @app.after_request
    def confine_pages(response: Response) -> Response:
        response.headers.update(_HEADERS)
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    return token


def _objection(hosts: tuple[str, ...], token: str) -> str | None:
    headers = request.headers
    host = headers.get("Host", "").lower()
    if host not in hosts:
        return f"This app answers only at http://{hosts[0]}/"
    # A browser sends no Origin for an image or a script, but says whose page wants it.
    embedded = headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and (
        headers.get("Sec-Fetch-Dest") != "document"
    )
    if embedded or headers.get("Origin", f"http://{host}") != f"http://{host}":
        return "This app does not answer other sites."
    given = headers.get(TOKEN_HEADER, "").encode(errors="replace")
    if request.method not in _READING and not secrets.compare_digest(given, token.encode()):
        return "The request lacks the app's token. If the app was restarted, reload the page."
    return None
