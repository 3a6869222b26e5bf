"""The playground's messages, without a browser."""

from types import SimpleNamespace

import pytest

import tripercolation as tp
from tripercolation_book import playground, study

SQUARE = b"from,to,count\na,b,10\nb,c,20\nc,d,30\nd,a,10\na,c,50\n"


@pytest.fixture
def shown(monkeypatch):
    monkeypatch.setattr(playground, "use_style", lambda: None)
    monkeypatch.setattr(study, "_png", lambda figure: b"")
    monkeypatch.setattr(study.Study, "pdf", lambda self, title: b"")
    return playground.Playground([(0, 1), (1, 2)])


def upload(shown, name, content):
    shown._take_file(SimpleNamespace(new=[SimpleNamespace(name=name, content=content)]))
    return shown.message.value


def test_an_error_of_any_kind_replaces_the_numbers(shown, monkeypatch):
    assert shown.results.layout.display == "flex"
    monkeypatch.setattr(tp, "read_network", lambda path: __import__("absent"))
    message = upload(shown, "a.csv", SQUARE)
    assert "No module named" in message and 'role="alert"' in message
    assert shown.results.layout.display == "none"


def test_a_doubt_is_a_warning_and_names_no_folder(shown):
    message = upload(shown, "my <file>.csv", b"from,to\nAda,Bo\nada,Cy\nBo,Cy\n")
    assert "--jp-warn-color" in message and "my &lt;file&gt;.csv: 4 nodes" in message
    assert "upload-" not in message


def test_options_hold_for_one_file(shown):
    upload(shown, "a.csv", SQUARE)
    shown.options.value = "weight=“count”"
    assert sorted(shown.study.network.weights) == [10, 10, 20, 30, 50]
    upload(shown, "b.csv", SQUARE)
    assert shown.options.value == "" and shown.study.network.weights is None


@pytest.mark.parametrize("text", ["--header 1", "1", "header=one", "header=1) + (2", "header="])
def test_options_are_values_and_never_code(text):
    with pytest.raises(ValueError, match="name=value"):
        playground.parse_options(text)
