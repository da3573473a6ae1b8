"""Dealers fund themselves with repos, and their back offices keep the collateral."""

from datetime import time
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from apps.margins.models import Cover, MarginCall
from apps.margins.services import collateral
from apps.registrations import services as registrations
from apps.repos.models import Rebate, Repo, RepoOffer, RepoQuotation
from apps.repos.services import bilateral, changes, limits, offers, positions, quotations, transfers
from apps.rulebook import selectors as rulebook
from apps.sandbox.simulation.dealing import Dealt, attempt, securities
from apps.sandbox.simulation.engine import Day, Step, do, person
from apps.sandbox.simulation.valuing import FALLING
from apps.valuation.selectors import marks

_ALFA, _BETA, _GAMA = (f"trader@{firm}.example" for firm in ("alfa", "beta", "gama"))
_OFFICE, _BANK = "backoffice@alfa.example", "backoffice@banco.example"
_LONG = 9  # business days


def _days(day: Day, starts_in: int, business_days: int) -> int:
    calendar = rulebook.calendar()
    start = calendar.add(day.date, starts_in) if starts_in else day.date
    return (calendar.add(start, business_days) - start).days


def _rate(day: Day, around: str = "4.00") -> Decimal:
    return Decimal(around) + Decimal(day.random.randint(-15, 15)) / 100


def _priced(day: Day, *series: str) -> list[Dealt]:
    """Those that were valued yesterday."""
    valued = marks.in_force(day.date).exclude(adjusted=None).values_list("emission", flat=True)
    return [one for one in securities(day, *series) if one.emission.pk in valued]


def _sale(one: Dealt, dollars: int, **more: Any) -> dict[str, Any]:
    emission = one.emission
    return {
        "emission": emission.code,
        "quantity": one.worth(dollars),
        "currency": emission.currency,
        **more,
    }


def _meet(lender: str, offer: RepoOffer | None, **more: Any) -> None:
    if offer and offer.left:
        same = {name: getattr(offer, name) for name in ("board", "generic_class", "rate_pct")}
        asked = same | {"amount": offer.left, "days": offer.term_days} | more
        attempt(offers.lend_cash, person(lender), **asked)


def term_repos(day: Day) -> None:
    """Two trade, and the book is left with an offer on each side."""
    alfa, place = person(_ALFA), day.number % 12
    if place == 1:
        attempt(
            limits.set_repo_limit,
            person("desk@alfa.example"),
            counterparty="BETA",
            amount=5_000_000,
        )
    for one in _priced(day, FALLING) if place == 1 else ():
        for dollars in (150_000, 250_000):
            asked = _sale(one, dollars, days=_days(day, 1, _LONG), rate_pct=_rate(day, "4.80"))
            _meet(_BETA, attempt(offers.borrow_cash, alfa, **asked))
    for one in _priced(day, "FIJO", "DOLAR"):
        days, rate = _days(day, 1, _LONG if place <= 2 else 2), _rate(day)
        asked = _sale(one, day.random.randrange(80_000, 400_000, 10_000), days=days)
        _meet(_BETA, attempt(offers.borrow_cash, alfa, rate_pct=rate, **asked))
        left = attempt(offers.borrow_cash, person(_GAMA), rate_pct=rate - Decimal("0.1"), **asked)
        _meet(_BETA, left, rate_pct=rate + Decimal("0.2"))
        if left and place == 3:
            attempt(offers.cancel_offer, person(_GAMA), left)


def overnight(day: Day) -> None:
    for one in _priced(day, "CERO") if day.number % 2 else ():
        asked = _sale(one, 200_000, board="MEDI", rate_pct=_rate(day, "3.50"))
        _meet(_ALFA, attempt(offers.borrow_cash, person(_BETA), **asked))


def _pools() -> QuerySet[Cover]:
    return Cover.objects.filter(
        kind=Cover.Kind.POOL, state=Cover.State.OPEN, account__code="ALFA-0"
    )


def open_pool(day: Day) -> None:
    office = person(_OFFICE)
    for one in () if _pools().exists() else _priced(day, "FIJO"):
        if pool := attempt(collateral.open_pool, office, account="ALFA-0", pool_class="RESOC"):
            given = {"emission": one.emission.code, "quantity": one.worth(3_000_000)}
            attempt(collateral.contribute_securities, office, pool, **given)


def draw(day: Day) -> None:
    for pool in _pools()[:1] if day.number % 3 == 2 else ():
        asked = {"amount": 400_000_000, "days": _days(day, 0, 4), "rate_pct": _rate(day)}
        _meet(_BETA, attempt(offers.draw_on_pool, person(_ALFA), pool=pool.pk, **asked))


def register(day: Day) -> None:
    """One is confirmed, one rejected, one withdrawn and one left to expire."""
    alfa, beta, place = person(_ALFA), person(_BETA), day.number % 12
    for one in _priced(day, "GLOBAL") if 2 <= place <= 5 else ():
        agreed = {
            "days": _days(day, 1, 5),
            "rate_pct": _rate(day),
            "haircut_pct": 15,
            "margin_pct": 5,
        }
        row = attempt(
            bilateral.register_repo, alfa, **_sale(one, 120_000, counterparty="BETA", **agreed)
        )
        if row and place == 2:
            attempt(registrations.confirm_registration, beta, row)
        elif row and place == 3:
            do(registrations.reject_registration, beta, row, reason="La tasa pactada es otra.")
        elif row and place == 4:
            do(registrations.withdraw_registration, alfa, row)


def quote(day: Day) -> None:
    for one in _priced(day, "FIJO") if day.number % 12 in (3, 4) else ():
        asked = _sale(one, 100_000, days=_days(day, 1, 3), rate_pct=_rate(day), custodian="BANCO")
        row = attempt(quotations.quote_repo, person(_ALFA), **asked)
        for who in (_BETA, _GAMA, _GAMA) if row else ():
            offered = {"amount": row.amount, "rate_pct": _rate(day)}
            last = attempt(quotations.answer_repo_quotation, person(who), row, **offered)
        if row and last:
            do(quotations.withdraw_repo_answer, person(_GAMA), last)


def allot(day: Day) -> None:
    """The second day's is left to lapse."""
    waiting = RepoQuotation.objects.filter(state=RepoQuotation.State.ALLOTMENT, firm__code="ALFA")
    for row in waiting if day.number % 12 == 3 else ():
        if best := row.answers.filter(state="live").order_by("rate_pct", "entered_at").first():
            attempt(quotations.allot_repo_quotation, person(_ALFA), row, answers=[str(best.pk)])


def _long_repos(day: Day) -> list[Repo]:
    """Alfa's, oldest first, that Beta funds against public debt for some days yet."""
    running = Repo.objects.filter(
        state=Repo.State.OPEN,
        board="RREP",
        borrower_member__code="ALFA",
        lender_member__code="BETA",
    )
    plain = running.filter(contract__emission__issuer__is_sovereign=True, sales=None)
    return list(plain.filter(ends_on__gt=rulebook.calendar().add(day.date, 3)).order_by("pk"))


def sell_a_position(day: Day) -> None:
    for repo in _long_repos(day)[:1] if day.number % 12 == 4 else ():
        attempt(positions.sell_position, person(_BETA), repo, rate_pct=_rate(day))


def buy_it(day: Day) -> None:
    listed = RepoOffer.objects.filter(
        state=RepoOffer.State.OPEN, sells__isnull=False, firm__code="BETA"
    )
    for offer in listed:
        attempt(positions.take_position, person(_GAMA), offer)


def _advance(day: Day, repo: Repo, *, is_accepted: bool) -> None:
    ends_on = rulebook.calendar().add(day.date, 2)
    rebate = round((repo.second_leg - repo.first_leg) / 20, 2)
    attempt(changes.advance_repo, person(_OFFICE), repo, ends_on=ends_on, rebate=rebate)
    for row in repo.rebates.filter(state=Rebate.State.PROPOSED):
        do(changes.accept_rebate if is_accepted else changes.decline_rebate, person(_BETA), row)


def _transfer(repo: Repo, *, is_accepted: bool) -> None:
    row = attempt(transfers.transfer_repo, person(_BETA), repo, side="lend", receiver="BANCO")
    if row and is_accepted:
        do(transfers.accept_transfer, person(_BANK), row, account="BANCO-0")
        do(transfers.consent_to_transfer, person(_OFFICE), row)
        do(transfers.execute_transfer, person("operations@bolsa.example"), row)
    elif row:
        do(transfers.reject_transfer, person(_BANK), row, reason="No es cliente nuestro.")


def change(day: Day) -> None:
    place = day.number % 12
    for repo in _long_repos(day)[:1] if place in (3, 5) else ():
        _transfer(repo, is_accepted=place == 5)
    for repo in _long_repos(day)[-1:] if place in (4, 5) else ():
        _advance(day, repo, is_accepted=place == 4)


def answer_calls(day: Day) -> None:
    """Alfa meets its first call with the same security. Any other is debited."""
    waiting = MarginCall.objects.filter(
        state=MarginCall.State.OPEN, member__code="ALFA", cover__kind=Cover.Kind.REPO
    )
    for call in waiting.order_by("pk")[:1]:
        contract = call.cover.contract
        lot = contract.emission.multiple
        quantity = lot * (contract.quantity * call.amount / contract.amount * 3 // 2 // lot + 1)
        attempt(
            collateral.answer_call,
            person(_OFFICE),
            call,
            emission=contract.emission.code,
            quantity=quantity,
        )


STEPS: list[Step] = [
    (time(9, 35), open_pool),
    (time(9, 35), register),
    *((time(10, 3), step) for step in (term_repos, draw, quote, sell_a_position)),
    *((time(10, 9), step) for step in (allot, buy_it)),
    *((time(11, 40), step) for step in (answer_calls, change)),
    *((hour, overnight) for hour in (time(11, 40), time(14))),
]
