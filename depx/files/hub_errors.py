"""Turn whatever goes wrong in a call of the Hugging Face hub's client into a clear error."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from depx.process.errors import DepxError

_REQUEST_ID = re.compile(r"\((?:Request|Amzn Trace|Amz CF) ID: [^)]*\)", re.IGNORECASE)
_LONGEST = 600  # characters
_REFUSALS = (401, 403, 404)
_HOW_TO_LOG_IN = (
    "Check the name. If it is private, gated or yours to write, log in with `hf auth login` or set "
    "HF_TOKEN."
)


def cause_of(error: BaseException) -> str:
    """Put an error on one line. The hub's first has only a request's id, and no reason."""
    return " ".join(_REQUEST_ID.sub("", str(error)).split())[:_LONGEST] or type(error).__name__


@contextmanager
def asking_the_hub(task: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # the client's releases differ in their HTTP library
        cause = cause_of(error)
        answers = (getattr(each, "response", None) for each in (error, error.__cause__))
        status = next((answer.status_code for answer in answers if answer is not None), None)
        if status in _REFUSALS:
            reason = getattr(error, "server_message", None)
            cause = f"it answered {status}{f' ({reason})' if reason else ''}. {_HOW_TO_LOG_IN}"
        raise DepxError(f"the Hugging Face hub did not let depx {task}: {cause}") from None
