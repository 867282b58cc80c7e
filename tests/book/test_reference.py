"""The reference pages, against the package's public names."""

import re

import numpy as np
import pytest

import coarsestep as cs
from tests.book.driving import ROOT


def test_the_users_page_has_every_public_name_and_examples_that_run(tmp_path, monkeypatch):
    page = (ROOT / "book/using.md").read_text(encoding="utf-8")
    assert set(cs.__all__) <= set(re.findall(r"`(\w+)", page))
    monkeypatch.chdir(tmp_path)
    names = {"cs": cs, "np": np}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.S)), names)
    assert [(b.kind, round(b.parameter, 4)) for b in names["whole"].bifurcations] == [("flip", 3)]
    assert names["speeds"][1] == pytest.approx(-names["speeds"][3])
    assert len(set(names["means"])) == 8


def test_api_page_lists_exactly_the_public_names():
    page = (ROOT / "book/api.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"\.\. auto\w+:: (\w+)", page)) == sorted(cs.__all__)
