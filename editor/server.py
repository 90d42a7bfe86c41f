"""The web server: three addresses on the loopback interface, behind a token."""

import json
import os
import secrets
import socket
from html import escape
from importlib.resources import files
from string import Template

from flask import Flask, Response, abort, jsonify, request
from werkzeug.exceptions import HTTPException
from werkzeug.serving import WSGIRequestHandler, make_server

from hallplan import InputError
from hallplan.editor import actions, view
from hallplan.editor.job import unexpected
from hallplan.editor.session import Conflict, Session
from hallplan.reports.words import counted, number, one_line

HOST = "127.0.0.1"
MOST_BYTES = 2**20  # of a request
SCRIPTS = ("link", "camera", "snapping", "plan", "pointer", "panel", "main")  # in the order that they run
EXPLANATIONS = {
    404: "there is nothing here; open the address that hallplan edit printed",
    405: "this address does not take that method; POST to /actions, and GET the others",
    413: f"the request is over the limit of {MOST_BYTES:,} bytes; send less at a time",
}


class Server:
    """Listens as soon as it is made. Port 0 asks for any free one."""

    def __init__(self, session: Session, port: int = 0) -> None:
        token = secrets.token_urlsafe(24)
        try:  # Werkzeug would end the process where the port is taken
            listener = socket.create_server((HOST, port))
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else error
            raise InputError(
                f"cannot listen on port {port}: {cause}; choose another, or leave out --port"
            ) from None
        with listener:
            port = listener.getsockname()[1]
            app = _application(session, token, port)
            self._http = make_server(HOST, port, app, True, request_handler=_Quiet, fd=listener.fileno())
        self.address = f"http://{self._http.socket.getsockname()[0]}:{port}/?token={token}"

    def serve(self) -> None:
        """Until Ctrl-C, or `shut_down` from another thread."""
        self._http.serve_forever(poll_interval=0.1)

    def shut_down(self) -> None:
        self._http.shutdown()


class _Quiet(WSGIRequestHandler):
    timeout = 60  # seconds that a silent connection may hold a thread

    def log(self, *_: object) -> None:
        """Nothing: each request line holds the token."""


def _application(session: Session, token: str, port: int) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = MOST_BYTES
    hosts = {f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")}
    nonce = secrets.token_urlsafe(16)

    @app.before_request
    def guard() -> None:
        host = request.headers.get("Host", "").lower()
        if host not in hosts:
            abort(403, "the Host is foreign; open the address that hallplan edit printed")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            abort(403, "the request comes from another site; use the editor's own page")
        if not secrets.compare_digest(request.args.get("token", "").encode(), token.encode()):
            abort(403, "the token is missing or outdated; open the address that hallplan edit printed")

    @app.after_request
    def confine(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = (
            f"default-src 'none'; script-src 'nonce-{nonce}'; style-src 'unsafe-inline'; connect-src 'self'; "
            "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
        )
        response.headers["Referrer-Policy"] = "same-origin"
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Cache-Control"] = "no-store"
        return response

    @app.get("/")
    def page() -> str:
        return _page(session, nonce)

    @app.get("/state")
    def state() -> Response:
        return jsonify(view.state(session, request.args.get("known")))

    @app.post("/actions")
    def act() -> Response:
        if not request.is_json:
            abort(415, "the body must be sent as application/json")
        body = request.get_data()
        if len(body) >= MOST_BYTES:  # one of unstated length is cut off there
            abort(413)
        asked = actions.parse(body)
        with session.lock:
            for action in asked:
                action.apply(session)
        return state()

    @app.errorhandler(Exception)
    def refuse(error: Exception) -> tuple[Response, int]:
        if isinstance(error, HTTPException) and error.code:
            return jsonify(error=EXPLANATIONS.get(error.code, error.description)), error.code
        if isinstance(error, InputError | Conflict):
            return jsonify(error=str(error)), 409 if isinstance(error, Conflict) else 400
        return jsonify(error=unexpected(error)), 500

    return app


def _page(session: Session, nonce: str) -> str:
    """One file, like the report, whose style it extends."""

    def asset(name: str, package: str = "hallplan.editor") -> str:
        return (files(package) / "assets" / name).read_text("utf-8")

    instance = session.instance
    size = f"{number(instance.hall.length)} × {number(instance.hall.width)} m"
    return Template(asset("editor.html")).substitute(
        name=escape(one_line(instance.name)),
        facts=f"{size}, {counted(len(instance.machines), 'machine')}",
        seconds=f"{session.seconds:g}",
        style=asset("page.css", "hallplan.reports") + asset("editor.css"),
        script="\n".join(asset(f"{name}.js") for name in SCRIPTS),
        hall=json.dumps(view.hall(instance)).replace("<", "\\u003c"),
        nonce=nonce,
    )
