"""What one of the doctor's checks found."""

from typing import NamedTuple

OK, NOT_CHECKED = "ok", "not-checked"


class Finding(NamedTuple):
    """`code` is `OK`, `NOT_CHECKED` or a fault's, and is stable for scripts."""

    subject: str
    code: str
    message: str
