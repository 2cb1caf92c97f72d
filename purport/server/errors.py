"""Errors of a request, and the HTTP status of each. All three protocols report them."""

from http import HTTPStatus

from purport_base.errors import InputError, PurportError, UsageError

_LONGEST_QUOTE = 60


class RequestError(PurportError):
    """The server will not or cannot answer a request, for a reason that has its own status."""

    def __init__(self, status: HTTPStatus, message: str) -> None:
        super().__init__(status, message)
        self.status, self._message = status, message

    def __str__(self) -> str:
        return self._message


class ClientGoneError(Exception):
    """Nobody is left to answer."""


def status_of(error: PurportError) -> HTTPStatus:
    if isinstance(error, RequestError):
        return error.status
    if isinstance(error, UsageError):
        return HTTPStatus.BAD_REQUEST
    if isinstance(error, InputError):
        return HTTPStatus.UNPROCESSABLE_ENTITY
    return HTTPStatus.INTERNAL_SERVER_ERROR


def too_large(message: str) -> RequestError:
    return RequestError(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, message)


def too_long(name: str, seconds: float) -> RequestError:
    return too_large(
        f"{name}: this is longer than the limit of {seconds:g} seconds for one request. Split it, "
        "or raise --max-audio."
    )


def idle_too_long(seconds: float) -> RequestError:
    return RequestError(
        HTTPStatus.REQUEST_TIMEOUT,
        f"nothing came for {seconds:g} seconds. Keep sending, or raise --max-idle.",
    )


def unavailable(message: str) -> RequestError:
    return RequestError(HTTPStatus.SERVICE_UNAVAILABLE, message)


def stopping() -> RequestError:
    return unavailable("the server is stopping. Try again when it is back.")


def quoted(value: object) -> str:
    """Show a client's value in a message, briefly and with no control character."""
    shown = repr(value)
    return shown if len(shown) <= _LONGEST_QUOTE else shown[:_LONGEST_QUOTE] + "..."
