"""A form whose session ended before it was stored. It waits, sealed, on the sign-in page."""

import base64
import re
from datetime import timedelta

from starlette.datastructures import FormData, UploadFile

from app.errors import Forbidden
from app.service.access import Caller
from app.service.monitor import Monitor
from app.service.people import sealing, sessions

# The addresses of the forms that have a preview, to which a kept one comes back.
PREVIEWED = re.compile(
    r"/register|/design(/register)?|/people/\w+|"
    r"/trials/[\w.-]+/(enter|upload|do/[\w-]+)(\?[!-\[\]-~]*)?",
    re.ASCII,
)
_LIFE = timedelta(hours=24)
# Sealing adds a third, and the sign-in form takes a mebibyte.
_MOST_LETTERS = 1_000_000
_CONFIRMING = ("csrf", "if_seq", "foreseen", "confirmed", "target")


class NotKept(Forbidden):
    title = "Nothing was stored"


def kept(monitor: Monitor, form: FormData) -> str | None:
    """For its user alone, and without its confirmation, so that it is previewed again."""
    user = sessions.user_behind(monitor, str(form.get("csrf")))
    fields = {n: v for n, v in form.items() if isinstance(v, str) and n not in _CONFIRMING}
    if isinstance(upload := form.get("file"), UploadFile) and upload.filename:
        fields["content"] = base64.b64encode(upload.file.read()).decode()
    sealed = user and sealing.sealed(monitor, f"form of {user}", fields)
    return sealed if sealed and len(sealed) <= _MOST_LETTERS else None


def taken_up(monitor: Monitor, caller: Caller, sealed: str) -> FormData:
    if (fields := sealing.opened(monitor, f"form of {caller.user}", sealed, _LIFE)) is None:
        raise NotKept("The form that was kept is someone else's, or over a day old.")
    return FormData(fields)
