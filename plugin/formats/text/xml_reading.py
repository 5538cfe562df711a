"""XML as a stream of small trees. Entities are never expanded, and nothing is fetched."""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from ...core.errors import InputError
from ...core.phrases import ours, phrase
from .files import LONGEST_LINE, TextSource

DEEPEST = 100
_MOST_NODES = 1_000_000


@dataclass
class Node:
    """Names have no namespace prefix."""

    name: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list[Node] = field(default_factory=list)

    def all(self, name: str) -> Iterator[Node]:
        """Descendants, at any depth."""
        for child in self.children:
            if child.name == name:
                yield child
            yield from child.all(name)

    def first(self, path: str) -> Node | None:
        """`path` is names with slashes between, each a descendant of the last."""
        node: Node | None = self
        for name in path.split("/"):
            node = next(node.all(name), None) if node else None
        return node

    def text_of(self, path: str) -> str:
        node = self.first(path)
        return node.text.strip() if node else ""


class _Reader:
    def __init__(self, name: str, wanted: Container[str]) -> None:
        self._name = name
        self._wanted = wanted
        self._open: list[Node] = []
        self._depth = 0
        self._nodes = 0
        self.done: list[Node] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text
        self.parser.EntityDeclHandler = self._entity
        self.parser.SkippedEntityHandler = self._entity

    def refusal(self, reason: str) -> InputError:
        return InputError(
            phrase(
                "{file}, line {line:,}: {reason}",
                file=self._name,
                line=self.parser.CurrentLineNumber,
                reason=ours(reason),
            )
        )

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > DEEPEST:
            raise self.refusal(
                phrase("its XML is nested over {levels} deep, which is more than Plumbline reads.", levels=DEEPEST)
            )
        name = name.rpartition(":")[2]
        if self._open or name in self._wanted:
            node = Node(name, attributes, self.parser.CurrentLineNumber)
            self._nodes += 1
            if self._nodes > _MOST_NODES:
                raise self.refusal(
                    phrase(
                        "one element holds over {count:,} others, more than Plumbline reads.",
                        count=_MOST_NODES,
                    )
                )
            if self._open:
                self._open[-1].children.append(node)
            self._open.append(node)

    def _end(self, _name: str) -> None:
        self._depth -= 1
        if self._open:
            node = self._open.pop()
            if not self._open:
                self.done.append(node)
                self._nodes = 0

    def _text(self, text: str) -> None:
        if self._open and not self._open[-1].children:
            self._open[-1].text += text
            if len(self._open[-1].text) > LONGEST_LINE:
                raise self.refusal(
                    phrase(
                        "a value has over {count:,} characters, more than Plumbline reads.",
                        count=LONGEST_LINE,
                    )
                )

    def _entity(self, name: str, *_: Any) -> None:
        raise self.refusal(
            phrase('it has the XML entity "{entity}". Plumbline expands none; save the file without them.', entity=name)
        )


def elements(file: TextSource, wanted: Container[str]) -> Iterator[Node]:
    """Each outermost element whose name is `wanted`, with all that it holds."""
    reader = _Reader(file.name, wanted)
    begun = False
    waiting = 0
    try:
        for chunk in file.chunks():
            position = reader.parser.CurrentByteIndex
            reader.parser.Parse(chunk if begun else chunk.lstrip(), False)
            begun = True
            waiting = waiting + len(chunk) if reader.parser.CurrentByteIndex == position else 0
            if waiting > 20 * LONGEST_LINE:
                raise reader.refusal("a tag or comment goes on for longer than Plumbline reads.")
            yield from reader.done
            reader.done.clear()
        reader.parser.Parse("", True)
    except expat.ExpatError as error:
        raise InputError(
            phrase(
                "{file}, line {line:,}: the XML is not well-formed. It is damaged or cut short ({reason}).",
                file=file.name,
                line=error.lineno,
                reason=expat.ErrorString(error.code),
            )
        ) from None
    yield from reader.done
