from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.forms import fields
from apps.emissions.models import Emission
from apps.margins.models import Cover
from apps.margins.selectors import positions
from apps.repos.selectors import terms
from apps.rulebook.selectors import rulebook
from apps.trading.forms import base
from apps.trading.models.base import Validity
from apps.trading.rules.boards import Mechanism
from apps.trading.selectors import desk
from apps.trading.selectors.today import Today, board_of, boards, label


def rate_field() -> forms.Field:
    return fields.PercentField(label=_("Annual rate (%)"))


def amount_field(**options: Any) -> forms.Field:
    return fields.AmountField(**{"label": _("Cash amount"), **options})


def days_field() -> forms.Field:
    return forms.IntegerField(
        label=_("Term in days"),
        min_value=1,
        max_value=999,
        required=False,
        help_text=_("From the first leg. MEDI needs none."),
    )


def currency_field(**options: Any) -> forms.Field:
    return forms.ChoiceField(label=_("Currency of the repo"), **options)


class RepoForm(base.TradingForm):
    """Offers the boards of its `mechanisms`, and whichever other choices its fields want."""

    mechanisms: tuple[Mechanism, ...] = ()
    segments: tuple[str, ...] = (Emission.Segment.STANDARD, Emission.Segment.INDIVIDUAL)
    preview_template = "repos/_figures.html"
    linkable = ("board", "emission", "currency", "generic_class", "days", "rate_pct", "amount")
    if_none = {"pool": _("Your firm has no open pool. Its custodian opens one under Collateral.")}

    def prepare(self) -> None:
        super().prepare()
        if "board" in self.fields:
            listed = terms.boards_of(*self.mechanisms)
            self.offer_choices("board", [(board.code, label(board)) for board in listed])
            self.initial["board"] = listed[0].code
        if "emission" in self.fields:
            self.offer("emission", desk.tradable(*self.segments))
        if "currency" in self.fields:
            self.offer_choices("currency", rulebook().currencies)
            self.initial["currency"] = clock.exchange().currency
        if "pool" in self.fields:
            pools = Cover.objects.filter(
                kind=Cover.Kind.POOL, state=Cover.State.OPEN, firm_id=self.actor.firm_id or 0
            )
            self.offer("pool", pools.select_related("account").order_by("pk"), choose_if_alone=True)
        if "validity" in self.fields:
            self.show_only("expires_at", when="validity", among=[Validity.GTD])

    def clean(self) -> dict[str, Any]:
        """A browser also sends what was typed into a field that is now hidden."""
        data = self.cleaned_data
        if not self.canonical and "expires_at" in data and data.get("validity") != Validity.GTD:
            data["expires_at"] = None
        return data

    def _specific(self) -> dict[str, Any]:
        data = self.cleaned_data
        term = terms.term(Today(), boards()[data["board"]], data["currency"], data["days"])
        backing = term.backing(data["emission"], data["quantity"], data.get("haircut_pct"))
        return terms.figures(term, backing.raises, data["rate_pct"], backing)

    def _pooled(self) -> dict[str, Any]:
        data, pool = self.cleaned_data, self.cleaned_data["pool"]
        term = terms.term(Today(), board_of(Mechanism.POOL), pool.currency, data["days"])
        term.require_amount(data["amount"])
        available = positions.available(pool, renewing=data.get("is_renewal", False))
        return terms.figures(term, data["amount"], data["rate_pct"]) | {"available": available}
