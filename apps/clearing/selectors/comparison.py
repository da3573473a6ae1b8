"""A proposal's two extractions, line by line and member by member."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from apps.clearing.models import Proposal
from apps.core.rules.money import ZERO


@dataclass
class Loss:
    count: int = 0
    value: Decimal = ZERO


def lines(proposal: Proposal) -> list[dict[str, Any]]:
    """Those on which the two differ come first."""
    found = [{**line, "value": Decimal(line["value"])} for line in proposal.lines]
    return sorted(found, key=lambda line: line["by_rulebook"] == line["by_best"])


def affected(of_proposal: list[dict[str, Any]]) -> list[tuple[str, Loss, Loss]]:
    """Each member on either side of something taken out: by the rulebook, and by the best."""
    found: dict[str, tuple[Loss, Loss]] = {}
    for line in of_proposal:
        for member in line["members"]:
            losses = found.setdefault(member, (Loss(), Loss()))
            for loss, method in zip(losses, ("by_rulebook", "by_best"), strict=True):
                if line[method]:
                    loss.count += 1
                    loss.value += line["value"]
    return [(member, *found[member]) for member in sorted(found)]
