"""The routes. Each page is also served as JSON, at the same path after `/api`."""

import io
import re
import threading
from collections.abc import Callable
from typing import IO, Any

from flask import Flask, Request, Response, abort, jsonify, redirect, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from fairbit.amounts import format_amount, format_seconds, format_time
from fairbit.callbacks.report import read_report
from fairbit.callbacks.service import Service
from fairbit.chain.addresses import parse_address
from fairbit.chain.failures import RpcError, printable
from fairbit.deployment.checked import Contracts
from fairbit.documents import (
    Document,
    callback_document,
    hexadecimal,
    mismatch_document,
)
from fairbit.errors import FairbitError, NotFound, describe_unexpected
from fairbit.explorer.addresses import address_record
from fairbit.explorer.draws import MAX_UPLOAD_BYTES, check_draw, draw_details, recent_draws
from fairbit.explorer.panel import panel_details, panel_request_details
from fairbit.explorer.requests import recent_requests, request_details
from fairbit.explorer.source import Source

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'self';"
    " frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_DOWN = "The chain's endpoint is not answering just now. Nothing is lost: try again in a moment."
_OUT_OF_MEMORY = (
    "The explorer ran out of memory, which says nothing about a draw. Try again, or check a long"
    " list with the command `fairbit verify`."
)
_PLAIN_WORDS = {
    404: "There is no such page.",
    413: f"That upload is too large: the limit is {MAX_UPLOAD_BYTES // 2**20} MB for both files."
    " The command `fairbit verify` takes larger lists.",
}
_ID = "<int(max=1000000000000000000):id>"
_FOLDERS = {"callbacks": "callbacks", "draws": "draws", "panel": "panel/requests"}
# A long list takes much memory while it is read.
_verifying = threading.Lock()


class _MemoryRequest(Request):
    def _get_file_stream(self, *_: Any, **__: Any) -> IO[bytes]:
        """An upload never touches the disk."""
        return io.BytesIO()


def create_app(contracts: Contracts) -> Flask:
    app = Flask(__name__)
    app.request_class = _MemoryRequest
    app.config["MAX_CONTENT_LENGTH"] = MAX_UPLOAD_BYTES
    app.jinja_env.globals["deployment"] = contracts.deployment
    app.jinja_env.filters |= {
        "amount": lambda wei: format_amount(int(wei)),
        "date": format_time,
        "duration": format_seconds,
        "hex": lambda number, bits=256: hexadecimal(int(number), bits),
        "plain": lambda text: printable(text, 1000),
        "sentence": lambda text: printable(text[:1].upper() + text[1:], 1000).rstrip(".") + ".",
    }
    source = Source(contracts)

    def page(path: str, template: str, read: Callable[..., Document], method: str = "GET") -> None:
        def view(**arguments: Any) -> ResponseReturnValue:
            return _answer(template, read(**arguments))

        for rule in (path, "/api/requests" if path == "/" else f"/api{path}"):
            app.add_url_rule(rule, f"{method} {rule}", view, methods=[method])

    page("/", "requests", lambda: recent_requests(source, _number("before")))
    page(
        f"/requests/{_ID}", "request", lambda id: request_details(source, id, _number("from") or 1)
    )
    page(f"/callbacks/{_ID}", "callback", lambda id: _callback(contracts, id))
    page(
        "/addresses/<address>",
        "address",
        lambda address: address_record(source, _address(address), _number("before")),
    )
    page("/panel", "panel", lambda: panel_details(source, _number("before")))
    page(f"/panel/requests/{_ID}", "panel_request", lambda id: panel_request_details(source, id))
    page("/draws", "draws", lambda: recent_draws(source, _number("before")))
    page(f"/draws/{_ID}", "draw", lambda id: draw_details(source, id))
    page("/verify", "verdict", lambda: _verify(source), "POST")
    app.add_url_rule("/verify", "form", lambda: redirect("/draws"))
    app.add_url_rule("/search", "search", _search)
    app.register_error_handler(Exception, _explain_failure)
    app.after_request(_add_headers)
    return app


def _answer(template: str, document: Document) -> Response | str:
    if request.path.startswith("/api/"):
        return jsonify(document)
    return render_template(f"{template}.html", it=document)


def _callback(contracts: Contracts, id: int) -> Document:
    try:
        return callback_document(read_report(contracts, id))
    except NotFound as error:
        if not (hint := Service(contracts).hint):
            raise
        raise NotFound(str(error).replace(hint, f"; the panel's is /panel/requests/{id}")) from None


def _number(name: str) -> int | None:
    text = request.values.get(name)
    if text is not None and not re.fullmatch(r"[1-9][0-9]{0,17}", text):
        abort(400, f"`{name}` must be a whole number from 1.")
    return None if text is None else int(text)


def _address(text: str) -> str:
    try:
        return parse_address(text)
    except FairbitError as error:
        raise NotFound(str(error)) from None


def _search() -> ResponseReturnValue:
    text = request.args.get("q", "").strip().removeprefix("#")
    kind = request.args.get("kind", "")
    if re.fullmatch(r"[0-9]{1,18}", text):
        return redirect(f"/{_FOLDERS.get(kind, 'requests')}/{int(text)}")
    if not text.startswith("0x"):
        raise NotFound("search for a number or an address")
    return redirect(f"/addresses/{_address(text)}")


def _verify(source: Source) -> Document:
    """A draw that does not verify is an answer, and no error."""
    files = [request.files.get(name) for name in ("receipt", "list")]
    receipt, entrants = (file.read() if file else b"" for file in files)
    if not receipt or not entrants:
        abort(400, "Give both the receipt and the list.")
    try:
        with _verifying:
            return check_draw(
                source,
                receipt,
                entrants,
                draw=_number("draw"),
                entrant=request.form.get("entrant", ""),
                trust=[parse_address(text) for text in request.form.get("trust", "").split()],
                accept_withheld=bool(request.form.get("accept_withheld")),
                accept_void=bool(request.form.get("accept_void")),
            )
    except RpcError:
        raise
    except FairbitError as error:
        return mismatch_document(error)


def _explain_failure(error: Exception) -> ResponseReturnValue:
    """An unexpected error's text could quote the endpoint's URL, so it is never shown."""
    if isinstance(error, HTTPException):
        status = error.code or 500
        message = _PLAIN_WORDS.get(status) or error.description or error.name
    elif isinstance(error, RpcError):
        status, message = 503, _DOWN
    elif isinstance(error, MemoryError):
        status, message = 503, _OUT_OF_MEMORY
    elif isinstance(error, FairbitError):
        status, message = 404 if isinstance(error, NotFound) else 502, str(error)
    else:
        status, message = 500, describe_unexpected(error)
    return _answer("error", {"status": status, "error": message}), status


def _add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    return response
