"""Who may call the server: the token, and the checks that keep other sites' pages out."""

import ipaddress
import re
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path

from purport.server.errors import RequestError, quoted
from purport_base.errors import InputError, UsageError
from purport_base.textfile import read_text

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?")
_ORIGIN = re.compile(r"[a-z][a-z0-9+.-]*://([^/*\s]+)")
_MAKE_ONE = "Make one with: python -c 'import secrets; print(secrets.token_urlsafe())'"


@dataclass(frozen=True)
class Access:
    """`hosts` are the names that the server goes by, and `origins` the other sites it serves."""

    token: str | None
    hosts: frozenset[str]
    origins: frozenset[str]

    @classmethod
    def of(cls, token_file: Path | None, hosts: Iterable[str], origins: Iterable[str]) -> "Access":
        sites = frozenset(origin.lower().rstrip("/") for origin in origins)
        for site in sites:
            if not _ORIGIN.fullmatch(site):
                raise UsageError(
                    f"'{site}' is not an origin. Give --allow-origin one site, such as "
                    "https://app.example.org or http://localhost:5173."
                )
        names = frozenset(_name(host) or host for host in ("localhost", *hosts))
        return cls(_read_token(token_file) if token_file else None, names, sites)

    def check_site(self, host: str | None, origin: str | None) -> None:
        """Refuse another site's page, also one whose name was pointed at this address.

        Such a page has no token, so where one is needed any name will do.
        """
        name = _name(host or "localhost")
        if self.token is None and name not in self.hosts and not _is_address(name):
            raise RequestError(
                HTTPStatus.FORBIDDEN,
                f"this server does not go by the name {quoted(host)}. Call it by its address, or "
                "start it with --allow-host NAME.",
            )
        if origin is None or origin.lower() in self.origins:
            return
        if not (site := _ORIGIN.fullmatch(origin.lower())) or site[1] != (host or "").lower():
            raise RequestError(
                HTTPStatus.FORBIDDEN,
                f"a page of {quoted(origin)} may not call this server. Start it with "
                "--allow-origin if that site is yours.",
            )

    def check_token(self, given: str | None) -> None:
        if self.token and not secrets.compare_digest((given or "").encode(), self.token.encode()):
            raise RequestError(
                HTTPStatus.UNAUTHORIZED,
                f"the token is {'wrong' if given else 'missing'}. Send the header 'Authorization: "
                "Bearer TOKEN', or add ?token=TOKEN to a WebSocket's URL.",
            )


def _name(host: str) -> str:
    """Return a Host header without its port, or nothing if it is malformed."""
    found = _HOST.fullmatch(host.lower())
    return (found[1] or found[2]).rstrip(".") if found else ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def _read_token(path: Path) -> str:
    token = read_text(path).strip()
    if not token:
        raise InputError(f"{path}: there is no token in this file. {_MAKE_ONE}")
    if not re.fullmatch(r"[!-~]+", token):
        raise InputError(f"{path}: expected the token alone, in ASCII with no spaces. {_MAKE_ONE}")
    return token
