"""When each thing happens to a batch (Reglas, settlement sections 2 to 6)."""

from datetime import date, datetime, time, timedelta

from django.db.models import QuerySet

from apps.clearing.models import Batch, Postponement, Silence
from apps.contracts.models import Contract
from apps.core import clock, prepared
from apps.rulebook.selectors import calendar, parameters

SILENCES = ("eve_broker_silence", "eve_custodian_silence", "broker_silence", "custodian_silence")
STAGES = ("securities_block", "cash_block", "extraction", "settles")
_LAST_MINUTE = time(23, 59)
_ON_THE_EVE = ("give_up_until", "answer_until", *SILENCES[:2])
_PUBLIC_DEBT = {
    Batch.State.EARLY_BLOCKED.value: "early_public_block",
    Batch.State.SECURITIES_BLOCKED.value: "public_block",
}
_WINDOWS = (
    *("reassign_until", "extra_reassign_until", "afternoon_until"),
    *("securities_funding_until", "extraction_request_until"),
)


def stage_time(stage: str, day: date) -> datetime:
    """For the deferred batch, with no extension of its own."""
    printed = clock.at(day, parameters(day).hour(f"settlement.{stage}"))
    return _postponed({stage: printed})[stage]


def _postponed(moments: dict[str, datetime]) -> dict[str, datetime]:
    """After an interruption of service (Reglas, Continuidad section 5)."""
    days = {moment.date() for moment in moments.values()}
    for delay in _postponements(list(days)):
        for name, moment in moments.items():
            if moment.date() == delay.day and moment > delay.since:
                later = moment + timedelta(minutes=delay.minutes)
                moments[name] = min(later, clock.at(delay.day, _LAST_MINUTE))
    return moments


@prepared.Query
def _postponements(days: list[date]) -> QuerySet[Postponement]:
    return Postponement.objects.filter(day__any=days).order_by("since", "pk")


def _group(batch: Batch) -> str:
    """An extraordinary batch is retried as the deferred one is."""
    is_plain = batch.cycle in (Contract.Cycle.DEFERRED, Contract.Cycle.EXTRAORDINARY)
    return "settlement" if is_plain else f"settlement_{batch.cycle}"


def times(batch: Batch) -> dict[str, datetime]:
    """By stage or window, with the extensions granted. No stage overtakes a silence."""
    rules, group = parameters(batch.day), _group(batch)

    def at(key: str, day: date = batch.day) -> datetime:
        return clock.at(day, rules.hour(key))

    found = {name: at(f"settlement.{name}") for name in _WINDOWS}
    if batch.fixed_at:
        found |= dict.fromkeys((*SILENCES[2:], *STAGES), batch.fixed_at.astimezone(clock.zone()))
    elif batch.is_deferred:
        eve = calendar().add(batch.day, -1)
        found |= {name: at(f"{group}.{name}", eve) for name in _ON_THE_EVE}
        on_the_day = ("early_block", *_PUBLIC_DEBT.values(), *SILENCES[2:], *STAGES)
        found |= {name: at(f"{group}.{name}") for name in on_the_day}
    else:
        found |= {name: at(f"{group}.{name}") for name in SILENCES[2:]}
        found |= dict.fromkeys(STAGES[:2], at(f"{group}.sent"))
        found |= dict.fromkeys(STAGES[2:], at(f"{group}.settles"))
    for silence, minutes in batch.delays:
        for name in SILENCES[silence : (silence | 1) + 1]:  # the custodians' follows the brokers'
            found[name] += timedelta(minutes=minutes)
    closes = found[SILENCES[Silence.CUSTODIANS]]
    found["afternoon_until"] += max(closes - found["securities_block"], timedelta())
    for name in STAGES:
        found[name] = max(found[name], closes)
    if batch.is_deferred:
        found["public_block"] = max(found["public_block"], found["securities_block"])
    else:
        found["extraction_request_until"] = found["extraction"]
    return _postponed(found)


def public_debt_waits(batch: Batch, stage: str) -> datetime | None:
    """Until when, if its depository has yet to make that stage's blocking (section 4b)."""
    if not batch.is_deferred or stage not in _PUBLIC_DEBT:
        return None
    hour = times(batch)[_PUBLIC_DEBT[stage]]
    return hour if clock.now() < hour else None


def latest_silence(batch: Batch) -> datetime:
    """As far as extensions can put the custodians' silence back without harm to a later stage.

    A batch that is printed to settle on its silence, as late MEDI's is, moves with it (section 5a).
    """
    if batch.is_deferred:
        return stage_time("cash_block", batch.day)
    rules, group = parameters(batch.day), _group(batch)
    follows = rules.hour(f"{group}.settles") <= rules.hour(f"{group}.custodian_silence")
    return clock.at(batch.day, rules.hour(f"{group}.{'retry_until' if follows else 'settles'}"))


def retry_windows(batch: Batch) -> list[datetime]:
    """When what was extracted is tried again, on the batch's own day."""
    rules, group = parameters(batch.day), _group(batch)
    step = timedelta(minutes=max(rules.count(f"{group}.retry_minutes"), 1))
    first, last = (clock.at(batch.day, rules.hour(f"{group}.retry_{n}")) for n in ("from", "until"))
    first, last = _postponed({"first": first, "last": last}).values()
    settles = times(batch)["settles"]
    first = settles + step if batch.fixed_at else first
    windows = (first + step * n for n in range((last - first) // step + 1))
    return [window for window in windows if window > settles]


def next_retry(batch: Batch) -> datetime | None:
    windows = retry_windows(batch)
    return next((at for at in windows if not batch.retried_at or at > batch.retried_at), None)
