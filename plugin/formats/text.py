"""Text files, read as people save them and written whole or not at all."""

from __future__ import annotations

import codecs
import io
import re
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..core.errors import InputError, OutputError

GREATEST_FILE = 2_000_000_000
"""Bytes, for a file that is read as a stream."""
GREATEST_WHOLE_FILE = 200_000_000
LONGEST_LINE = 100_000
ASSUMED_CODE_PAGE = "cp1252"
_CHUNK = 1 << 18
_NOT_TEXT = {b"PK\x03\x04": "a spreadsheet or zip", b"\xd0\xcf\x11\xe0": "a spreadsheet", b"%PDF": "a PDF"}


class TextFile:
    """UTF-8 or UTF-16, with or without a mark; what XML declares; else `code_page`. Lines end in a line feed."""

    def __init__(self, path: Path, code_page: str = "", limit: int = GREATEST_FILE) -> None:
        self.path, self.name = path, path.name
        with self._opened() as file:
            self.size = path.stat().st_size
            if self.size > limit:
                raise InputError(
                    f"{self.name} is {self.size / 1e6:,.0f} MB, and the most that Plumbline reads of this kind is "
                    f"{limit / 1e6:,.0f} MB. Split it."
                )
            self.encoding = self._marked_encoding(file.read(400)) or _unmarked_encoding(file, code_page)
        try:
            "".encode(self.encoding)
        except LookupError:
            raise InputError(f'The encoding "{self.encoding}" of {self.name} is not known. Save it as UTF-8.') from None
        self.share_read = 0.0

    def chunks(self) -> Iterator[str]:
        with self._opened() as file:
            text = io.TextIOWrapper(file, self.encoding, errors="replace")
            while chunk := text.read(_CHUNK):
                self.share_read = file.tell() / self.size
                # Padding, DOS's end mark, and the byte-order marks of files that were joined.
                yield chunk.replace("\0", "").replace("\x1a", "").replace("\ufeff", "")

    def lines(self) -> Iterator[str]:
        rest, count = "", 0
        for chunk in self.chunks():
            lines = (rest + chunk).split("\n")
            if len(longest := max(lines, key=len)) > LONGEST_LINE:
                raise InputError(
                    f"{self.name}, line {count + lines.index(longest) + 1:,}: it has over {LONGEST_LINE:,} "
                    "characters, which is more than Plumbline reads. Check that this is the right file."
                )
            rest = lines.pop()
            count += len(lines)
            yield from lines
        if rest:
            yield rest

    def start(self) -> str:
        return next(self.chunks(), "").lstrip()

    @contextmanager
    def _opened(self) -> Iterator[BinaryIO]:
        try:
            with self.path.open("rb") as file:
                yield file
        except OSError as error:
            raise InputError(f"{self.path} cannot be read: {error.strerror}.") from None

    def _marked_encoding(self, head: bytes) -> str | None:
        if kind := _NOT_TEXT.get(head[:4]):
            raise InputError(f"{self.name} is {kind}, not a text file. Save it as text or CSV.")
        if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            return "utf-32"
        if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return "utf-16"
        if b"\0" in head[:2]:
            return "utf-16-le" if head[0] else "utf-16-be"
        declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w.-]+)""", head, re.IGNORECASE)
        return declared[1].decode() if declared else None


def _unmarked_encoding(file: BinaryIO, code_page: str) -> str:
    """UTF-8 with a stray byte still has more sound letters than damaged ones."""
    file.seek(0)
    decoder, damaged, foreign = codecs.getincrementaldecoder("utf-8")("replace"), 0, 0
    while foreign < 1000 and (data := file.read(_CHUNK)):
        text = decoder.decode(data, final=len(data) < _CHUNK)
        damaged += text.count("\ufffd")
        foreign += len(text) - len(text.encode("ascii", "ignore"))
    return (code_page or ASSUMED_CODE_PAGE) if 2 * damaged > foreign else "utf-8"


def read_text(path: Path) -> str:
    return "".join(TextFile(path, limit=GREATEST_WHOLE_FILE).chunks())


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` if the block ends well."""
    draft = path.parent / f".{uuid.uuid4().hex}.part"
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        raise OutputError(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_files(texts: Mapping[Path, str | bytes]) -> None:
    """Text as UTF-8. No file is replaced until all have been written."""
    with ExitStack() as drafts:
        for path, content in texts.items():
            data = content.encode("utf-8") if isinstance(content, str) else content
            drafts.enter_context(draft_of(path)).write_bytes(data)
