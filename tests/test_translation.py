"""A template is translated and then filled, so the user's own words stay as they are."""

import ast
import pickle
import re

import pytest

from plugin import translation
from plugin.core.errors import InputError
from plugin.core.phrases import Finding, english, finding, joined, ours, phrase, places
from plugin.translation import tr
from tests.files import ROOT

GERMAN = {
    'The field "{field}" is in the {unit}.': 'Die Einheit des Feldes "{field}" ist {unit}.',
    "At {count:,} points": "An {count:,} Punkten",
    "north": "Nord",
    "metre": "Meter",
}
SOURCES = sorted((ROOT / "plugin").rglob("*.py"))


@pytest.fixture(autouse=True)
def _german():
    translation.use(GERMAN)
    yield
    translation.use({})


def about(field):
    return phrase('The field "{field}" is in the {unit}.', field=field, unit=ours("metre"))


@pytest.mark.parametrize("field", ["north", "metre", "{unit}", "At 3 points", "a: north; b"])
def test_the_users_words_are_not_translated(field):
    assert about(field) == f'The field "{field}" is in the metre.'
    assert tr(about(field)) == f'Die Einheit des Feldes "{field}" ist Meter.'


def test_a_phrase_outlasts_joining_raising_and_another_process():
    message = joined(" ", [phrase("At {count:,} points", count=1200) + ":", "north", about("x")])
    error = pickle.loads(pickle.dumps(InputError(message)))
    assert tr(str(error)) == 'An 1,200 Punkten: north Die Einheit des Feldes "x" ist Meter.'


@pytest.mark.parametrize("target", ["An Punkten", "An {count.real} Punkten", "An {count:,} {", "An {anzahl:,}"])
def test_a_translation_that_would_lose_a_value_is_not_used(target):
    translation.use({"At {count:,} points": target, "north": "Nord"})
    assert tr(phrase("At {count:,} points", count=3)) == "At 3 points"


def test_what_goes_to_qt_is_an_ordinary_string():
    assert {type(english(about("x"))), type(tr(about("x"))), type(tr("north"))} == {str}


def test_a_finding_keeps_its_kind_and_numbers():
    found = finding("few", "At {count:,} points", count=1200)
    assert (isinstance(found, Finding), found.kind, found.values) == (True, "few", {"count": 1200})
    assert tr(found) == "An 1,200 Punkten"


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: str(path.relative_to(ROOT / "plugin")))
def test_every_message_is_a_template_with_its_values(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("phrase", "finding"):
            template = ast.literal_eval(node.args[-1])
            assert {name for name, _ in places(template)} == {each.arg for each in node.keywords}, node.lineno
        if isinstance(node, ast.JoinedStr):
            words = "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)
            assert not re.search(r"(^| )[A-Za-z]+ [a-z]+ [a-z]+[ .,]", words), f"line {node.lineno}: use phrase()"
