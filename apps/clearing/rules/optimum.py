"""The extraction that settles the most value (Reglamento 33, 37 and 42).

HiGHS searches in floating point, so its answer is only a suggestion: `extract` goes over it in exact
arithmetic, and it stands only if it then settles more than the rulebook's order does.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Generic

from apps.clearing.rules.extraction import extract
from apps.clearing.rules.netting import Id, Obligation, Slot

Rates = Mapping[str, Fraction]


@dataclass(frozen=True)
class Comparison(Generic[Id]):
    """`is_proven` says that the search finished, and that its answer held as it was given."""

    rulebook: dict[int, Slot[Id]]
    best: dict[int, Slot[Id]]
    is_proven: bool


def worth(obligations: Sequence[Obligation[Id]], chosen: Collection[int], rates: Rates) -> Fraction:
    """In the currency in which `rates` are given."""
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for index in chosen:
        totals[obligations[index].currency] += obligations[index].amount
    return sum((Fraction(total) * rates[code] for code, total in totals.items()), Fraction(0))


def compare(
    obligations: Sequence[Obligation[Id]],
    balances: Mapping[Slot[Id], Decimal],
    rates: Rates,
    *,
    seconds: int,
) -> Comparison[Id]:
    rulebook = extract(obligations, balances)
    if not rulebook:
        return Comparison({}, {}, is_proven=True)
    suggested, is_finished = _search(obligations, balances, rates, rulebook.keys(), seconds)
    best = extract(obligations, balances, suggested)
    is_proven = is_finished and best.keys() <= suggested
    is_better = worth(obligations, best, rates) < worth(obligations, rulebook, rates)
    return Comparison(rulebook, best if is_better else rulebook, is_proven)


def _at_stake(
    movements: Sequence[Mapping[Slot[Id], Decimal]], balances: Mapping[Slot[Id], Decimal]
) -> tuple[list[int], dict[Slot[Id], Decimal]]:
    """The obligations that a shortfall can reach, and what each slot within its reach has without them.

    Any other debits only slots that stay covered whatever is taken out, so it always settles.
    """
    worst: dict[Slot[Id], Decimal] = defaultdict(Decimal, balances)
    debits: dict[Slot[Id], list[int]] = defaultdict(list)
    for index, moved in enumerate(movements):
        for slot, amount in moved.items():
            worst[slot] += amount
            if amount < 0:
                debits[slot].append(index)
    exposed = [slot for slot, balance in worst.items() if balance < 0]
    reached: set[int] = set()
    for slot in exposed:  # it grows as the walk goes on
        for index in debits[slot]:
            if index not in reached:
                reached.add(index)
                for other, amount in movements[index].items():
                    if amount > 0:
                        worst[other] -= amount
                        if worst[other] < 0 <= worst[other] + amount:
                            exposed.append(other)
    free = {slot: worst[slot] for slot in exposed}
    for index in reached:
        for slot, amount in movements[index].items():
            if amount < 0 and slot in free:
                free[slot] -= amount
    return sorted(reached), free


def _search(
    obligations: Sequence[Obligation[Id]],
    balances: Mapping[Slot[Id], Decimal],
    rates: Rates,
    start_without: Collection[int],
    seconds: int,
) -> tuple[set[int], bool]:
    """What to take out, by a 0-1 programme with a row for each slot that could go short."""
    import highspy  # slow to import, and seldom needed

    movements = [obligation.movements() for obligation in obligations]
    columns, free = _at_stake(movements, balances)
    rows: dict[Slot[Id], dict[int, Decimal]] = {slot: {} for slot in free}
    for column, index in enumerate(columns):
        for slot, amount in movements[index].items():
            if amount and slot in rows:
                rows[slot][column] = amount

    solver = highspy.Highs()
    options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-9}
    for name, value in {**options, "time_limit": float(seconds)}.items():
        solver.setOptionValue(name, value)
    count, values = len(columns), [worth(obligations, [index], rates) for index in columns]
    unit = (max(values) or 1) / 10**6  # the solver is at ease with figures up to a million
    solver.addVars(count, [0.0] * count, [1.0] * count)
    for column, gain in enumerate(values):
        solver.changeColCost(column, float(-gain / unit))
        solver.changeColIntegrality(column, highspy.HighsVarType.kInteger)
    for slot, row in rows.items():
        scale = max(map(abs, row.values())) / 1000
        factors = [float(amount / scale) for amount in row.values()]
        solver.addRow(float(-free[slot] / scale), highspy.kHighsInf, len(row), list(row), factors)
    start = highspy.HighsSolution()
    start.col_value = [float(index not in start_without) for index in columns]
    solver.setSolution(start)
    solver.run()
    found = solver.getSolution()
    if not found.value_valid:
        return set(start_without), False
    out = {index for index, kept in zip(columns, found.col_value, strict=True) if kept < 0.5}
    return out, solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
