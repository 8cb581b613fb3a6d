"""Asking Nominatim and Overpass, and saying why that failed.

OSMnx's public functions choose among places, drop turn restrictions and retry a busy server
without end, so the requests are our own. They follow its public settings, and change none.
"""

import time
from collections.abc import Callable
from importlib.metadata import version
from typing import Any
from urllib.parse import urlsplit

import certifi
import osmnx
import requests

from mixflow import machine
from mixflow.errors import DownloadError
from mixflow.formats.osm.trust import TrustingAdapter
from mixflow.progress import Event, Progress

Element = dict[str, Any]

PAUSES_S = (15.0, 30.0, 60.0, 120.0)
"""The waits between tries. Overpass makes a user rest for longer after longer queries."""
_IMPATIENT_S = 60
_NOMINATIM_PAUSE_S = 1.0
"""Its terms of use allow one request a second."""
_OUTLINE_DEGREES = 2e-5
OFFLINE = "To work offline, download an .osm.pbf extract of the area and give it as the network."
_ELSEWHERE = "Another server can be named in the panel, or in the user's settings."
_GRACE_S = 20
"""How much longer than the server we wait, so that its own word that it gave up arrives."""


class GaveUpError(DownloadError):
    """The server began on a query and did not finish. It may manage a smaller one."""


class _BusyError(Exception):
    """The server did not begin."""


class _GatewayError(_BusyError):
    """A gateway in front of the server would wait no longer. If twice, size may be why."""


def address(service: str) -> str:
    """Return where "nominatim" or "overpass" is asked."""
    url = machine.setting(f"{service}_url") or getattr(osmnx.settings, f"{service}_url")
    if not url.startswith(("http://", "https://")):
        raise DownloadError(
            f"The address of {service.title()} must start with https:// or http://. Correct it in "
            f"the panel, in {machine.settings_file()} or in MIXFLOW_{service.upper()}_URL."
        )
    # Lists of servers give the address with the last part, which each request adds.
    return url.rstrip("/").removesuffix("/interpreter").removesuffix("/search")


def ask_nominatim(request_type: str, question: dict[str, str], progress: Progress) -> list[Element]:
    """Return the places that a "search" or a "lookup" finds, with their outlines."""
    details = {"format": "jsonv2", "polygon_geojson": "1", "extratags": "1"}
    details["polygon_threshold"] = f"{_OUTLINE_DEGREES:f}"
    if osmnx.settings.nominatim_key:
        details["key"] = osmnx.settings.nominatim_key

    def request() -> list[Element]:
        time.sleep(_NOMINATIM_PAUSE_S)
        seconds = osmnx.settings.requests_timeout
        reply = _send("nominatim", request_type, seconds, params=question | details)
        return list(_whole(reply, list))

    return _patiently("nominatim", request, progress, PAUSES_S)


def ask_overpass(query: str, progress: Progress, *, patient: bool = True) -> list[Element]:
    """Return the whole reply to a query. One that is not `patient` gets a single short try.

    Raises
    ------
    GaveUpError
        If the query may have been too large.
    """
    seconds = osmnx.settings.requests_timeout if patient else _IMPATIENT_S
    memory = osmnx.settings.overpass_memory
    maxsize = "" if memory is None else f"[maxsize:{memory}]"
    text = f"{osmnx.settings.overpass_settings.format(timeout=seconds, maxsize=maxsize)};{query}"

    def request() -> list[Element]:
        reply = _whole(_send("overpass", "interpreter", seconds + _GRACE_S, {"data": text}), dict)
        if "remark" in reply or not isinstance(reply.get("elements"), list):
            raise GaveUpError(f"its reply was cut short ({reply.get('remark', 'no elements')})")
        return list(reply["elements"])

    return _patiently("overpass", request, progress, PAUSES_S if patient else ())


def reach(service: str) -> None:
    """Ask a server for its status, which costs it nothing, and raise what a download would."""

    def request() -> list[Element]:
        _send(service, "status", 10)
        return []

    _patiently(service, request, lambda _: None, ())


def _patiently(
    service: str,
    request: Callable[[], list[Element]],
    progress: Progress,
    pauses: tuple[float, ...],
) -> list[Element]:
    name = f"{service.title()} at {urlsplit(address(service)).hostname}"
    waits = list(pauses)
    while True:
        try:
            return request()
        except _BusyError as error:
            if (
                isinstance(error, _GatewayError)
                and service == "overpass"
                and len(waits) < len(pauses)
            ):
                raise GaveUpError(str(error)) from error
            if not waits:
                raise DownloadError(
                    f"{name} failed {len(pauses) + 1} times: {error}. Try later. {_ELSEWHERE} "
                    f"{OFFLINE}"
                ) from error
            progress(Event("download", f"{name} is busy. Trying again in {waits[0]:g} s"))
            time.sleep(waits.pop(0))
        except requests.RequestException as error:
            if service == "overpass" and _broke_off(error):
                raise GaveUpError("its reply was cut short, or did not come in time") from error
            raise DownloadError(f"{_explain(name, error)} {OFFLINE}") from error


def _broke_off(error: Exception) -> bool:
    endings = (
        requests.exceptions.InvalidJSONError,
        requests.ReadTimeout,
        requests.exceptions.ChunkedEncodingError,
    )
    dropped = any(sign in str(error) for sign in ("Read timed out", "Connection aborted"))
    return isinstance(error, endings) or dropped


def _explain(name: str, error: Exception) -> str:
    if isinstance(error, requests.exceptions.SSLError) and "WRONG_VERSION" not in str(error):
        return (
            f"The certificate of {name} is not trusted, as happens behind a firewall that inspects "
            "connections. Ask your IT department for its certificate file, and name it in the "
            f"panel, or as certificates in {machine.settings_file()}."
        )
    if isinstance(error, requests.exceptions.ProxyError):
        return (
            f"{name} cannot be reached through the proxy. Check its address, user and password, "
            "which QGIS keeps in Settings → Options → Network."
        )
    if isinstance(error, requests.HTTPError):
        return f"{name} refused the request: {error}. A firewall may have blocked it. {_ELSEWHERE}"
    if _broke_off(error):
        return f"{name} did not give a whole reply. Try later. {_ELSEWHERE}"
    return f"{name} cannot be reached. Check the connection and any proxy. {_ELSEWHERE}"


def _watch(response: requests.Response, **_: Any) -> None:
    said = f"it answered {response.status_code} {response.reason}"
    is_page = "html" in response.headers.get("Content-Type", "") and not response.is_redirect
    if is_page and "Dispatcher_Client" in response.text:  # Overpass has no room, whatever the size
        raise _BusyError("it is too busy")
    if response.status_code in (429, 502, 503, 504):
        raise (_GatewayError if response.status_code == 504 else _BusyError)(said)
    if not response.ok:
        raise requests.HTTPError(said, response=response)
    if is_page:
        raise requests.HTTPError("it answered with a web page, not data", response=response)


def _whole(response: requests.Response, kind: type) -> Any:
    if not isinstance(reply := response.json(), kind):
        raise requests.exceptions.InvalidJSONError(response=response)
    return reply


def _send(
    service: str,
    page: str,
    seconds: float,
    form: dict[str, str] | None = None,
    params: dict[str, str] | None = None,
) -> requests.Response:
    """Post a form, or else get a page."""
    agent = f"Mixflow/{version('mixflow')} (traffic assignment)"
    language = osmnx.settings.http_accept_language
    # With a file named, requests neither reads a variable nor brings a context of its own.
    options: dict[str, Any] = {"verify": certifi.where(), "timeout": seconds}
    options |= osmnx.settings.requests_kwargs | {"hooks": {"response": _watch}}
    with requests.Session() as session:
        session.headers.update({"User-Agent": agent, "Referer": agent, "Accept-Language": language})
        if options["verify"]:
            session.mount("https://", TrustingAdapter())
        url = f"{address(service)}/{page}"
        return session.request("POST" if form else "GET", url, params=params, data=form, **options)
