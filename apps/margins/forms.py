from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.forms import InputForm, fields
from apps.core.rules.money import ZERO, scaled
from apps.emissions.forms import EmissionField
from apps.emissions.models import Emission
from apps.emissions.selectors import listed
from apps.margins.models import Cover, MarginCall
from apps.margins.rules import cover as rules
from apps.margins.selectors import eligibility
from apps.margins.selectors.assessing import Assessor, Shock
from apps.participants.models import CustodyAccount, Firm
from apps.participants.selectors import active_firms
from apps.rulebook.selectors import calendar
from apps.valuation.selectors import marks


def _quantity(**options: Any) -> forms.Field:
    return fields.AmountField(**{"label": _("Quantity"), **options})


class PoolForm(InputForm):
    intro = _("A pool backs one client's repos on account, in one class of securities.")

    account = forms.ModelChoiceField(
        CustodyAccount.objects.none(), label=_("Custody account"), to_field_name="code"
    )
    pool_class = forms.ChoiceField(label=_("Class"))
    broker = forms.ModelChoiceField(
        Firm.objects.none(),
        label=_("Broker that trades it"),
        to_field_name="code",
        required=False,
        help_text=_("Leave empty if that is your own firm."),
    )

    def prepare(self) -> None:
        self.offer(
            "account",
            CustodyAccount.objects.filter(custodian_id=self.actor.firm_id or 0).order_by("code"),
        )
        self.offer_choices("pool_class", list(eligibility.pool_classes()))
        self.offer("broker", active_firms(Firm.Kind.BROKER))


class ContributionForm(InputForm):
    intro = _(
        "The securities leave the position's own custody account at once. "
        "Only those that it takes are listed."
    )
    preview_template = "margins/_contribution.html"

    emission = EmissionField(Emission.objects.none())
    quantity = _quantity()

    @property
    def cover(self) -> Cover:
        found: Cover = self.row.cover if isinstance(self.row, MarginCall) else self.row
        return found

    def prepare(self) -> None:
        today = clock.today()
        next_day, priced = (
            calendar().add(today, 1),
            marks.in_force(today).filter(adjusted__isnull=False),
        )
        taken = [
            mark.emission_id for mark in priced if eligibility.is_taken(self.cover, mark, next_day)
        ]
        self.offer("emission", listed().filter(pk__in=taken))

    def preview(self) -> dict[str, Any]:
        cover, emission, assessor = self.cover, self.cleaned_data["emission"], Assessor()
        assessor.load({emission.pk})
        terms = (cover.currency, bool(cover.pool_class), cover.haircut_pct, cover.margin_pct)
        if (unit := assessor.unit(emission.pk, emission.code, *terms)) is None:
            return {}
        counted = rules.lendable(
            scaled(max(self.cleaned_data["quantity"], ZERO), unit.worth), unit.haircut_pct
        )
        lacking, each = (
            assessor.one(cover).lacking,
            rules.lendable(scaled(emission.multiple, unit.worth), unit.haircut_pct),
        )
        enough = emission.multiple * (lacking // each + 1) if lacking and each else None
        return {
            "cover": cover,
            "unit": unit,
            "counted": counted,
            "left": max(lacking - counted, ZERO),
            "enough": enough,
        }


class WithdrawalForm(InputForm):
    intro = _(
        "Only out of the excess. Securities go back at once, and cash on the next settlement sheet. "
        "A repo's underlying stays until its end."
    )

    asset = forms.ChoiceField(label=_("What to take out"))
    amount = _quantity(label=_("Quantity to take out"))
    reason = fields.ReasonField(
        required=False, help_text=_("Needed for a pool while RECU is trading, when it is charged.")
    )

    def prepare(self) -> None:
        lots = self.row.returnable()
        names = {
            lot.asset: str(lot.emission or lot.asset)
            for lot in lots.select_related("emission__issuer__firm")
        }
        self.offer_choices("asset", sorted(names.items()))


class SubstitutionForm(ContributionForm, WithdrawalForm):
    intro = _(
        "One security goes in and another comes out, together, if the position stays covered."
    )
    preview_template = ""
    field_order = ["emission", "quantity", "asset", "amount", "reason"]

    def prepare(self) -> None:
        ContributionForm.prepare(self)
        WithdrawalForm.prepare(self)


class ShockForm(InputForm):
    prices_pct = fields.PercentField(label=_("Prices fall by (%)"), required=False)
    currency_pct = fields.PercentField(
        label=_("The local currency falls by (%)"),
        required=False,
        help_text=_("Negative if it rises."),
    )

    def clean(self) -> dict[str, Any]:
        for name, value in list(self.cleaned_data.items()):
            if value is not None and not -100 < value < 100:
                self.add_error(
                    name,
                    forms.ValidationError(
                        _("It must lie between -100 and 100."), code="out_of_range"
                    ),
                )
        return self.cleaned_data

    def shock(self) -> Shock:
        return Shock(**{name: value or ZERO for name, value in self.cleaned_data.items()})
