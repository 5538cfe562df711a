"""Text files, read as people save them and written whole or not at all."""

from __future__ import annotations

import codecs
import re
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ..core.errors import InputError, OutputError


def read_text(path: Path) -> str:
    """UTF-8 or UTF-16, with or without a mark; what XML declares; else the Windows code page for western languages."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    elif declared := re.match(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w.-]+)""", data, re.IGNORECASE):
        encoding = declared[1].decode()
    else:
        encoding = "utf-8-sig"
    try:
        text = data.decode(encoding, errors="replace")
    except LookupError:
        raise InputError(
            f'{path.name} declares the encoding "{encoding}", which is not known. Save it as UTF-8.'
        ) from None
    # UTF-8 with a stray byte still has more sound letters than damaged ones.
    if encoding == "utf-8-sig" and 2 * text.count("\ufffd") > sum(not letter.isascii() for letter in text):
        text = data.decode("cp1252", errors="replace")
    return text.rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")


def write_files(texts: Mapping[Path, str | bytes]) -> None:
    """Text as UTF-8. No file is replaced until all have been written."""
    drafts = {path: path.parent / f".{uuid.uuid4().hex}.part" for path in texts}
    try:
        for path, draft in drafts.items():
            content = texts[path]
            draft.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise OutputError(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
