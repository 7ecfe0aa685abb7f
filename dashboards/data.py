"""Answers from the query API, cached until the atlas is written to."""

import os
from typing import Any

import streamlit as st

from atlas import Atlas, NotCoveredError


def stored() -> Atlas:
    return _open(os.environ.get("APSK_ATLAS_DB"))


def is_bundled() -> bool:
    return not os.environ.get("APSK_ATLAS_DB")


def ask(question: str, **arguments: Any) -> Any:
    """The result of the `Atlas` method of that name. It is shared, so leave it unchanged."""
    location = os.environ.get("APSK_ATLAS_DB")
    return _answer(location, stored().revision(), question, repr(arguments), arguments)


def orders(**arguments: Any) -> list[int]:
    found = sorted({row["order"] for row in ask("coverage", **arguments).to_records()})
    if not found:
        raise NotCoveredError(
            "The atlas holds nothing for this fibre yet. Add points with `apsk-atlas populate`."
        )
    return found


@st.cache_resource(show_spinner=False)
def _open(location: str | None) -> Atlas:
    return Atlas.open(location)


@st.cache_resource(show_spinner=False, max_entries=200)
def _answer(
    location: str | None, revision: int, question: str, key: str, _arguments: dict[str, Any]
) -> Any:
    return getattr(_open(location), question)(**_arguments)
