"""A request's fields, from its query and its form.

Starlette's own reader of forms would take bytes that are not UTF-8 for Latin-1, in silence.
"""

import email.policy
from collections.abc import Iterator
from email.parser import BytesParser
from email.utils import collapse_rfc2231_value
from urllib.parse import parse_qsl

from starlette.exceptions import HTTPException
from starlette.requests import Request

from depx.process.errors import DepxError

_MOST_FIELDS = 50
_ENCODED, _MULTIPART = "application/x-www-form-urlencoded", "multipart/form-data"


async def _body(request: Request, most_bytes: int) -> bytes:
    too_large = HTTPException(
        413, f"the request is over {most_bytes:,} bytes. Send less at a time, or see --max-request."
    )
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > most_bytes:
            raise too_large
    return bytes(body)


def _of_query(query: bytes) -> Iterator[tuple[str, bytes]]:
    """Latin-1 keeps each byte as it is, whether it came escaped or not."""
    try:
        pairs = parse_qsl(
            query.decode("latin-1"), True, encoding="latin-1", max_num_fields=_MOST_FIELDS
        )
    except ValueError:
        raise DepxError("the form has too many fields. Write & in the data as %26.") from None
    return ((name, value.encode("latin-1")) for name, value in pairs)


def _of_multipart(body: bytes, content_type: str) -> Iterator[tuple[str, bytes]]:
    heading = f"Content-Type: {content_type}\r\n\r\n".encode("latin-1")
    # The newer policies raise all sorts of errors on a malformed header.
    message = BytesParser(policy=email.policy.compat32).parsebytes(heading + body)
    if message.defects or not message.is_multipart():
        raise DepxError("the multipart form is cut short, or lacks its boundary.")
    for part in message.walk():
        if isinstance(content := part.get_payload(decode=True), bytes):
            yield collapse_rfc2231_value(part.get_param("name", "", "content-disposition")), content


def _text(name: str, content: bytes) -> str:
    def refusal(place: int, cause: str) -> DepxError:
        line = 1 + content.count(b"\n", 0, place)
        return DepxError(f"{name[:100]}:{line}: {cause}.")

    if b"\0" in content:
        raise refusal(content.index(b"\0"), "there is a NUL here, as in UTF-16. Send UTF-8")
    try:
        return content.decode()
    except UnicodeDecodeError as error:
        raise refusal(error.start, "this is not UTF-8") from None


async def fields_in(request: Request, most_bytes: int) -> dict[str, str]:
    pairs = list(_of_query(request.scope["query_string"]))
    content_type = request.headers.get("content-type", _ENCODED)
    if body := await _body(request, most_bytes):
        if content_type.lower().startswith(_MULTIPART):
            pairs += _of_multipart(body, content_type)
        elif content_type.lower().startswith(_ENCODED):
            pairs += _of_query(body)
        else:
            raise DepxError(f"send a form, as {_ENCODED} or {_MULTIPART}.")
    fields: dict[str, bytes] = {}
    for name, content in pairs:  # a form may have an empty box beside a file of the same name
        if content and fields.get(name) not in (None, b"", content):
            raise DepxError(f"the request has two fields `{name[:100]}`. Send one at a time.")
        fields[name] = content or fields.get(name, b"")
    return {name: _text(name, content) for name, content in fields.items()}
