"""The server's messages, on stderr, one to a line."""

import sys
import time


def log(message: str) -> None:
    """A message may quote a client, who must not forge a line or steer the terminal."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in message)
    print(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {shown}", file=sys.stderr, flush=True)
