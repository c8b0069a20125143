"""A table of text, which the report and the terminal each set in their own way."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    columns: dict[str, Sequence[str]]
    """The cells of each column stand under its heading."""
    caption: str = ""
    words: tuple[str, ...] = ()
    """Besides the first column, which names the rows, those with these headings hold words."""

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*self.columns.values(), strict=True))

    @property
    def is_words(self) -> list[bool]:
        """Say of each column whether it is set left like words or right like numbers."""
        return [index == 0 or name in self.words for index, name in enumerate(self.columns)]
