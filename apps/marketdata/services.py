from collections.abc import Sequence
from dataclasses import asdict, fields

from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.actors import OPERATIONS, Actor
from apps.core.rules.refusals import Problem, Refusal, refuse_any
from apps.core.services import audit, locks
from apps.core.tabular.columns import Formats
from apps.core.tabular.reader import UNSTATED, read_table
from apps.core.workflow import action
from apps.marketdata import forms
from apps.marketdata.models import OutsideTrade, Rate, ReferenceRate
from apps.marketdata.rules import outside
from apps.marketdata.rules import rates as rules
from apps.rulebook import selectors as rulebook


@action(_("Load rates from a file"), by=[OPERATIONS], form=forms.RatesUploadForm)
def load_rates(
    *, actor: Actor, code: str, content: bytes, formats: Formats = UNSTATED
) -> list[Rate]:
    """Returns the new rates. A day that is already loaded is skipped if it agrees, else refused."""
    rows = read_table(content, rules.COLUMNS, formats, skip_without=("buy", "sell"))
    if not rows:
        raise Refusal("empty_file", "The file has no rows.", "file")
    drafts = [
        (row.number, Rate(code=code, day=row["date"], buy=row["buy"], sell=row["sell"]))
        for row in rows
    ]
    return _add(code, drafts, actor, load_rates.key)


@action(_("Enter a rate"), by=[OPERATIONS], form=forms.RateForm)
def enter_rate(*, actor: Actor, draft: Rate) -> Rate:
    _add(draft.code, [(None, draft)], actor, enter_rate.key)
    return draft


@action(_("Correct a rate"), by=[OPERATIONS], form=forms.RateCorrectionForm, second_person=True)
def correct_rate(*, actor: Actor, draft: Rate, reason: str) -> Rate:
    """Also enters a rate that is too far from its neighbours for one person to load."""
    locks.take("rates")
    refuse_any(
        rules.problems(draft.buy, draft.sell, is_index=draft.code in rulebook.rulebook().indices)
    )
    rate = Rate.objects.filter(code=draft.code, day=draft.day).first() or draft
    change = wording.phrase(rate, "·", rate.sell if rate.pk else "", "→", draft.sell, "·", reason)
    rate.buy, rate.sell = draft.buy, draft.sell
    rate.save()
    audit.record(rate, actor=actor, action=correct_rate.key, reason=change)
    return rate


@action(
    _("Enter a reference rate"), by=[OPERATIONS], form=forms.ReferenceRateForm, second_person=True
)
def enter_reference_rate(*, actor: Actor, draft: ReferenceRate) -> ReferenceRate:
    """Floating coupons are reset from the last one dated before their period."""
    if not -100 < draft.value_pct <= 100:
        raise Refusal("bad_rate", "It must lie between -100%% and 100%%.", "value_pct")
    locks.take("rates")
    rate, _is_new = ReferenceRate.objects.update_or_create(
        name=draft.name, day=draft.day, defaults={"value_pct": draft.value_pct}
    )
    change = wording.phrase(rate, "·", rate.value_pct, "%")
    audit.record(rate, actor=actor, action=enter_reference_rate.key, reason=change)
    return rate


@action(_("Load the depository's file"), by=[OPERATIONS], form=forms.OutsideTradesUploadForm)
def load_outside_trades(
    *, actor: Actor, content: bytes, formats: Formats = UNSTATED
) -> list[OutsideTrade]:
    """Returns the new ones. One that is already loaded is skipped if it agrees, and else refused."""
    rows = outside.read(content, formats)
    locks.take("outside trades")
    stored = OutsideTrade.objects.filter(number__in={one.number for _row, one in rows})
    columns = stored.values_list(*(field.name for field in fields(outside.Reported)))
    known = {(one.number, one.part): one for one in (outside.Reported(*row) for row in columns)}
    new, problems = [], []
    for row, one in rows:
        first = known.setdefault((one.number, one.part), one)
        if first is one:
            new.append(OutsideTrade(**asdict(one)))
        elif first != one:
            problem = Problem(
                "trade_differs", "This trade is already there, with other figures.", "number"
            )
            problems.append(problem.at(row))
    refuse_any(problems)
    if new := OutsideTrade.objects.bulk_create(new, batch_size=2000):
        reason = f"{min(one.day for one in new)} … {max(one.day for one in new)} ({len(new)})"
        audit.record(new[-1], actor=actor, action=load_outside_trades.key, reason=reason)
    return new


def _add(
    code: str, drafts: Sequence[tuple[int | None, Rate]], actor: Actor, key: str
) -> list[Rate]:
    locks.take("rates")
    known = {rate.day: rate for rate in Rate.objects.filter(code=code)}
    sells = {day: rate.sell for day, rate in known.items()}
    is_index = code in rulebook.rulebook().indices
    limit_pct = rulebook.parameters(clock.today()).figure("rates.max_jump_pct")
    new, problems = [], []
    for number, draft in drafts:
        found = list(rules.problems(draft.buy, draft.sell, is_index=is_index))
        if draft.day not in known:
            found += rules.jumps(draft.day, draft.sell, sells, limit_pct)
        problems += [problem.at(number) for problem in found]
        if not found:
            sells.setdefault(draft.day, draft.sell)
        rate = known.setdefault(draft.day, draft)
        if rate is draft:
            new.append(draft)
        elif (rate.buy, rate.sell) != (draft.buy, draft.sell):
            problem = Problem(
                "rate_differs",
                "%(day)s already has another rate, %(rate)s. Changing it is a correction.",
                "sell",
                day=rate.day,
                rate=rate.sell,
            )
            problems.append(problem.at(number))
    refuse_any(problems)
    new = Rate.objects.bulk_create(sorted(new, key=lambda rate: rate.day), batch_size=5000)
    if new:
        audit.record(
            new[-1],
            actor=actor,
            action=key,
            reason=wording.phrase(code, new[0].day, "…", new[-1].day, f"({len(new)})"),
        )
    return new
