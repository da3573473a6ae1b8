"""How a rule or a service says no.

A message is kept as an English template with its figures apart, so that pure code needs no
translation machinery and each door can word it in the reader's language and number format.
"""

from collections.abc import Iterable
from typing import Self


class Text:
    """A sentence to be translated, with the values that fill it."""

    def __init__(self, template: str, /, **values: object) -> None:
        self.template = template
        self.values = values

    def __str__(self) -> str:
        return self.template % self.values


class Problem:
    """One thing that is wrong: a stable code, a sentence, and the field or cell at fault."""

    def __init__(
        self, code: str, template: str, /, field: str | None = None, **values: object
    ) -> None:
        self.code = code
        self.text = Text(template, **values)
        self.field = field
        self.row: int | None = None

    def at(self, row: int | None, field: str | None = None) -> "Problem":
        """The same problem, located in a file."""
        located = Problem(self.code, self.text.template, field or self.field)
        located.text, located.row = self.text, row
        return located

    def __str__(self) -> str:
        row = f"row {self.row}" if self.row else ""
        column = f"column {self.field}" if self.field else ""
        place = ", ".join(part for part in (row, column) if part)
        return f"{place}: {self.text}" if place else str(self.text)


class Refusal(Exception):
    """The input breaks a rule. Nothing has been changed."""

    status = 400

    def __init__(
        self, code: str, template: str, /, field: str | None = None, **values: object
    ) -> None:
        self.problems = [Problem(code, template, field, **values)]

    @classmethod
    def of(cls, problems: Iterable[Problem]) -> Self:
        refusal = cls.__new__(cls)
        refusal.problems = list(problems)
        return refusal

    @property
    def codes(self) -> list[str]:
        return [problem.code for problem in self.problems]

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class NotAllowed(Refusal):
    """The actor's role or firm may not do this."""

    status = 403


class Unknown(Refusal):
    """The object does not exist, or the actor may not know that it does."""

    status = 404


class Conflict(Refusal):
    """The request is well formed, but comes at the wrong time or state."""

    status = 409


class Busy(Refusal):
    """The request waited too long for another, or for the database. It can be sent again as it is."""

    status = 503


def refuse_any(problems: Iterable[Problem]) -> None:
    """Raise every problem at once, so that a person can mend them in one go."""
    if found := list(problems):
        raise Refusal.of(found)
