"""The manual's pages of keys are what `make reference` writes from the types."""

import re

import pytest

from mixflow.config.study import Study
from mixflow.results.summary import Summary
from scripts import reference


def names_in(kind):
    for key in reference.keys_of(kind):
        yield key.name
        if inner := reference.table_in(key.annotation):
            yield from names_in(inner)


@pytest.mark.parametrize(("name", "kind"), [("keys.md", Study), ("summary.md", Summary)])
def test_the_page_is_up_to_date_and_names_every_key(name, kind):
    page = reference.DOCS / name
    text = page.read_text(encoding="utf-8")
    assert text == reference.pages()[page], "Run `make reference`."
    assert set(names_in(kind)) <= set(re.findall(r"`(\w+)[`?*=]", text))
