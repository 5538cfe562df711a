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

from ...core.errors import InputError, OutputError
from ...core.phrases import joined, ours, phrase

GREATEST_FILE = 2_000_000_000
"""Bytes, for a file that is read as a stream."""
GREATEST_WHOLE_FILE = 200_000_000
LONGEST_LINE = 100_000
ASSUMED_CODE_PAGE = "cp1252"
_CHUNK = 1 << 18
# As Windows western shows other scripts: a run of accented letters, a sign inside a word, or a byte that it lacks.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0°º´’”″…–—]{3,}|[A-Za-z]+[£¥³¹¾¿¯±¶][A-Za-zÀ-ÿ]+|[£¥¯][À-ÿ][a-z]+|\w*\ufffd\w*"
)
_CODE_PAGES = {
    "cp1250": "central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "gbk": "Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_NOT_TEXT = {b"PK\x03\x04": "a spreadsheet or zip", b"\xd0\xcf\x11\xe0": "a spreadsheet", b"%PDF": "a PDF"}


class TextSource:
    """Text that is read a part at a time. Lines end in a line feed."""

    def __init__(self, name: str, text: str = "") -> None:
        self.name = name
        self.share_read = 0.0
        self._text = text

    def chunks(self) -> Iterator[str]:
        for start in range(0, len(self._text), _CHUNK):
            self.share_read = start / len(self._text)
            yield self._text[start : start + _CHUNK]

    def lines(self, longest: int = LONGEST_LINE) -> Iterator[str]:
        rest = ""
        count = 0
        for chunk in self.chunks():
            lines = (rest + chunk).split("\n")
            if len(worst := max(lines, key=len)) > longest:
                raise InputError(
                    phrase(
                        "{file}, line {line:,}: it has over {longest:,} characters, which is more than Plumbline "
                        "reads. Check that this is the right file.",
                        file=self.name,
                        line=count + lines.index(worst) + 1,
                        longest=longest,
                    )
                )
            rest = lines.pop()
            count += len(lines)
            yield from lines
        if rest:
            yield rest

    def start(self) -> str:
        return next(self.chunks(), "").lstrip()

    def encoding_facts(self) -> dict[str, str]:
        return {}

    def encoding_warnings(self) -> list[str]:
        return []


class TextFile(TextSource):
    """UTF-8 or UTF-16, with or without a mark; what XML declares; else `code_page`."""

    def __init__(self, path: Path, code_page: str = "", limit: int = GREATEST_FILE) -> None:
        super().__init__(path.name)
        self.path = path
        with self._opened() as file:
            self.size = path.stat().st_size
            self._require_within(limit)
            marked = self._marked_encoding(file.read(400))
            self.encoding = marked or _unmarked_encoding(file, code_page)
        self._is_assumed = self.encoding == ASSUMED_CODE_PAGE and not (marked or code_page)
        self._require_known_encoding()

    def chunks(self) -> Iterator[str]:
        with self._opened() as file:
            text = io.TextIOWrapper(file, self.encoding, errors="replace")
            while chunk := text.read(_CHUNK):
                self.share_read = file.tell() / self.size
                # Padding, DOS's end mark, and the byte-order marks of files that were joined.
                yield chunk.replace("\0", "").replace("\x1a", "").replace("\ufeff", "")

    def encoding_facts(self) -> dict[str, str]:
        if not self._is_assumed:
            return {}
        return {"Encoding": phrase("assumed to be Windows western; if letters look wrong, give the code page")}

    def encoding_warnings(self) -> list[str]:
        """If the text is evidently not in the code page that was assumed."""
        if not self._is_assumed:
            return []
        share_read = self.share_read
        found = next(filter(None, map(_NOT_WESTERN.search, self.chunks())), None)
        self.share_read = share_read
        if found is None:
            return []
        sample = found[0][:24]
        stored = sample.encode(ASSUMED_CODE_PAGE, "ignore")
        readings = (
            phrase(
                '{code_page} ({script}) "{text}"',
                code_page=page,
                script=ours(script),
                text=stored.decode(page, "ignore"),
            )
            for page, script in _CODE_PAGES.items()
        )
        return [
            phrase(
                '{file} is not in Unicode, and text such as "{text}" is evidently not western, so names will be '
                "garbled. Save it as UTF-8, or give its code page (CODE_PAGE). That text would be, in {readings}.",
                file=self.name,
                text=sample,
                readings=joined("; ", readings),
            )
        ]

    @contextmanager
    def _opened(self) -> Iterator[BinaryIO]:
        try:
            with self.path.open("rb") as file:
                yield file
        except OSError as error:
            raise InputError(
                phrase("{file} cannot be read: {reason}.", file=self.path, reason=error.strerror)
            ) from None

    def _require_within(self, limit: int) -> None:
        if self.size > limit:
            raise InputError(
                phrase(
                    "{file} is {megabytes:,.0f} MB, and the most that Plumbline reads of this kind is "
                    "{most_megabytes:,.0f} MB. Split it.",
                    file=self.name,
                    megabytes=self.size / 1e6,
                    most_megabytes=limit / 1e6,
                )
            )

    def _require_known_encoding(self) -> None:
        try:
            "".encode(self.encoding)
        except LookupError:
            raise InputError(
                phrase(
                    'The encoding "{encoding}" of {file} is not known. Save it as UTF-8.',
                    encoding=self.encoding,
                    file=self.name,
                )
            ) from None

    def _marked_encoding(self, head: bytes) -> str | None:
        if kind := _NOT_TEXT.get(head[:4]):
            raise InputError(
                phrase("{file} is {kind}, not a text file. Save it as text or CSV.", file=self.name, kind=ours(kind))
            )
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
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    damaged = 0
    foreign = 0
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
        raise OutputError(phrase("{file} cannot be written: {reason}.", file=path, reason=error.strerror)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_files(texts: Mapping[Path, str | bytes]) -> None:
    """Text as UTF-8. No file is replaced until all have been written."""
    with ExitStack() as drafts:
        for path, content in texts.items():
            data = content.encode("utf-8") if isinstance(content, str) else content
            drafts.enter_context(draft_of(path)).write_bytes(data)
