"""Which certificates a download trusts: the system's, the public ones, and any that are named.

A firewall that inspects connections signs them with an authority that only the system's store
holds. QGIS's installer for Windows sets variables that would take that store's place, so here
every source adds to the others.
"""

import os
import re
import ssl
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import certifi
import truststore
from requests import Response
from requests.adapters import HTTPAdapter

from mixflow import machine
from mixflow.errors import DownloadError

VARIABLES = ("SSL_CERT_FILE", "SSL_CERT_DIR", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "PIP_CERT")
_LINUX_STORES = (
    "/etc/ssl/certs/ca-certificates.crt",
    "/etc/pki/tls/certs/ca-bundle.crt",
    "/etc/ssl/ca-bundle.pem",
    "/etc/ssl/cert.pem",
)
_PEM = re.compile(rb"-----BEGIN CERTIFICATE-----.+?-----END CERTIFICATE-----", re.DOTALL)


class TrustingAdapter(HTTPAdapter):
    """Gives a session's connections an `SSLContext` of their own, and so changes no other's."""

    def __init__(self) -> None:
        self._context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        self._loaded = False
        super().__init__()

    def send(self, *arguments: Any, **options: Any) -> Response:
        """Load the authorities when they are first needed, and send a request."""
        if not self._loaded:
            for authority in dict.fromkeys([*own_authorities(), *_inherited()]):
                with suppress(ssl.SSLError, ValueError):  # a damaged one vouches for nobody
                    self._context.load_verify_locations(cadata=authority.decode("ascii"))
            self._loaded = True
        return super().send(*arguments, **options)

    def init_poolmanager(self, *arguments: Any, **options: Any) -> None:
        """Use the context for direct connections."""
        super().init_poolmanager(*arguments, **options, ssl_context=self._context)

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        """Use the context through a proxy, and for the proxy itself."""
        if proxy.lower().startswith("https:"):
            options["proxy_ssl_context"] = self._context
        return super().proxy_manager_for(proxy, **options, ssl_context=self._context)


def own_authorities() -> list[bytes]:
    """Read the certificate file of the user's settings, which may be PEM or DER."""
    if not (name := machine.setting("certificates")):
        return []
    try:
        data = Path(name).read_bytes()
        found = _PEM.findall(data) or [ssl.DER_cert_to_PEM_cert(data).encode()]
        ssl.create_default_context(cadata=b"\n".join(found).decode("ascii"))
    except (OSError, ValueError) as error:
        reason = "it holds no certificate" if Path(name).is_file() else "it is not there"
        raise DownloadError(
            f"The certificate file {name} cannot be used: {reason}. Choose a .pem, .crt or .cer "
            f"file in the panel or in {machine.settings_file()}, or leave that setting empty."
        ) from error
    return found


def _inherited() -> Iterator[bytes]:
    """Read the public authorities and those that variables name. A stale variable adds none."""
    names = [certifi.where(), *filter(None, map(os.environ.get, VARIABLES))]
    if sys.platform not in ("win32", "darwin"):
        # Here the store is a file, which OpenSSL passes over once a variable names another.
        built_in = ssl.get_default_verify_paths()
        names += [built_in.openssl_cafile, built_in.openssl_capath, *_LINUX_STORES]
    for name in filter(None, names):
        for path in Path(name).glob("*.[0-9]") if Path(name).is_dir() else [Path(name)]:
            with suppress(OSError):
                yield from _PEM.findall(path.read_bytes())
