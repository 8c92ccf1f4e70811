"""Settings that live in a screen's address, so that a link shows everyone the same."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import streamlit as st

from glucose_core.errors import InvalidSettingError
from glucose_core.record.days import clock
from glucose_core.tuning.link_text import whole_number_reader

LARGEST_SEED = 999_999_999
Value = TypeVar("Value")


@dataclass(frozen=True)
class Field(Generic[Value]):
    """One setting in the address. It is left out while it has its default."""

    name: str
    default: Value
    read: Callable[[str], Value]
    """Turns text into a value. Raises ValueError, KeyError or InvalidSettingError for bad text."""
    write: Callable[[Value], str] = str

    @property
    def key(self) -> str:
        """The key of this setting's widget."""
        return f"linked_{self.name}"

    def get(self) -> Value:
        """The address's value. A bad one gives way to the default, with a notice."""
        if (text := st.query_params.get(self.name)) is None:
            return self.default
        try:
            return self.read(text)
        except (ValueError, KeyError, InvalidSettingError):
            refuse(self.name)
            return self.default

    def set(self, value: Value) -> None:
        if value == self.default:
            st.query_params.pop(self.name, None)
        else:
            self.pin(value)

    def pin(self, value: Value) -> None:
        """Write a value to the address even if it is the default, since another visitor's may
        differ."""
        if st.query_params.get(self.name) != self.write(value):
            st.query_params[self.name] = self.write(value)

    def control(self) -> dict[str, Any]:
        """The arguments of a widget that shows this setting and changes it."""
        st.session_state[self.key] = self.get()
        return {"key": self.key, "on_change": lambda: self.set(st.session_state[self.key])}


def choice(
    name: str, options: Iterable[Value], default: Value, write: Callable[[Value], str] = str
) -> Field[Value]:
    by_text = {write(option): option for option in options}
    return Field(name, default, by_text.__getitem__, write)


def time_of_day(name: str, minutes: Iterable[int], default: int) -> Field[int]:
    """A setting of minutes since midnight, written as "0730"."""
    return choice(name, minutes, default, lambda minute: clock(minute).replace(":", ""))


def whole_number(name: str, lowest: int, highest: int, default: int) -> Field[int]:
    return Field(name, default, whole_number_reader(lowest, highest))


def drop(fields: Iterable[Field[Any]]) -> None:
    for field in fields:
        st.query_params.pop(field.name, None)


def drop_on_change(topic: str, value: Hashable, fields: Iterable[Field[Any]]) -> bool:
    """Drop settings that were made for another value of `topic`, such as another day, and say
    whether it changed. Those that a visitor arrives with stay."""
    key = f"linked {topic}"
    has_changed = st.session_state.get(key, value) != value
    st.session_state[key] = value
    if has_changed:
        drop(fields)
    return has_changed


def refuse(name: str) -> None:
    """Take a bad value out of the address. `with_notice` tells the visitor."""
    st.query_params.pop(name, None)
    st.session_state.setdefault("refused_in_link", []).append(name)


@contextmanager
def with_notice() -> Iterator[None]:
    """Draw a screen, under a notice that names any of the link's values that were bad."""
    place = st.empty()
    yield
    if names := st.session_state.pop("refused_in_link", None):
        listed = ", ".join(f"`{name}`" for name in dict.fromkeys(names))
        place.warning(
            f"Part of this link could not be used: {listed}. The default is shown instead.",
            icon=":material/link_off:",
        )
