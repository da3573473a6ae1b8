"""`calc shortfall`: which contracts settle, given what each member has."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from apps.calculators.base import Calculator, Lines, positive, read_file
from apps.calculators.netting import read_contracts
from apps.clearing.rules import optimum
from apps.clearing.rules.balance_file import read_balances
from apps.clearing.rules.extraction import extract
from apps.clearing.rules.netting import Delivery, Slot
from apps.core.rules.refusals import Problem, Refusal, refuse_any
from apps.core.tabular.columns import Formats

_NAMES = ("buyer", "buyer_account", "seller", "seller_account")


def _rate(text: str) -> tuple[str, Fraction]:
    currency, sign, rate = text.partition("=")
    if not (currency and sign):
        raise ArgumentTypeError("Write it as in USD=505.25.")
    return currency.upper(), Fraction(positive(rate))


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--balances", type=Path, required=True, help="member, account, asset, balance"
    )
    parser.add_argument("--method", choices=("rulebook", "optimal"), default="rulebook")
    parser.add_argument(
        "--rate",
        type=_rate,
        action="append",
        default=[],
        metavar="CURRENCY=RATE",
        help="for optimal, with several currencies: each one's rate in the one left unnamed",
    )
    parser.add_argument("--seconds", type=positive, default=60, help="the search's time limit")


def _balances(
    path: Path, formats: Formats, deliveries: list[Delivery[str]]
) -> dict[Slot[str], Decimal]:
    """A balance in the wrong kind of slot would count as zero, with no other sign."""
    content = read_file(path)
    currencies = {delivery.currency for delivery in deliveries}
    securities = {delivery.security for delivery in deliveries}
    try:
        found = read_balances(content, formats)
        refuse_any(
            Problem("wrong_account", "Securities need an account, and cash has none.").at(
                row, "account"
            )
            for slot, (row, _balance) in found.items()
            if slot.asset in (currencies if slot.account else securities)
        )
    except Refusal as refusal:
        heading = Problem("bad_balances", "In %(file)s:", file=path)
        raise Refusal.of([heading, *refusal.problems]) from refusal
    return {slot: balance for slot, (_row, balance) in found.items()}


def _rates(deliveries: list[Delivery[str]], given: dict[str, Fraction]) -> dict[str, Fraction]:
    unnamed = sorted({delivery.currency for delivery in deliveries} - given.keys())
    if len(unnamed) > 1:
        raise Refusal(
            "no_rate",
            "Values in %(currencies)s cannot be compared. Give --rate for all but one.",
            currencies=", ".join(unnamed),
        )
    return dict.fromkeys(unnamed, Fraction(1)) | given


def compute(content: bytes, formats: Formats, options: Namespace) -> Lines:
    contracts = read_contracts(content, formats)
    deliveries = [
        replace(delivery, **{name: getattr(delivery, name).upper() for name in _NAMES})
        for delivery in contracts.values()
    ]
    balances = _balances(options.balances, formats, deliveries)
    if options.method == "rulebook":
        taken = extract(deliveries, balances)
    else:
        rates = _rates(deliveries, dict(options.rate))
        compared = optimum.compare(deliveries, balances, rates, seconds=options.seconds)
        taken = compared.best
        if not compared.is_proven:
            print("This is the best that was found; a better one may exist.", file=sys.stderr)
    return [(name, "no" if at in taken else "yes") for at, name in enumerate(contracts)]


CALCULATOR = Calculator(
    "which contracts settle when some members are short",
    ("contract", "settles"),
    compute,
    add_options,
)
