from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.actors import Role
from apps.core.forms import InputForm, fields
from apps.core.forms.uploads import TableUploadForm
from apps.participants.models import Firm, User
from apps.trading.forms import base
from apps.trading.models import Draft
from apps.trading.selectors import desk
from apps.trading.selectors.today import Today, venues


class ChosenDraftsForm(InputForm):
    drafts = forms.ModelMultipleChoiceField(
        Draft.objects.none(), label=_("Drafts"), widget=forms.CheckboxSelectMultiple
    )

    def prepare(self) -> None:
        self.offer("drafts", desk.drafts(self.actor))


class SendDraftsForm(ChosenDraftsForm):
    intro = _(
        "They go in as GTC orders, and also stay in your drawer. If any is invalid, none is sent."
    )

    accept_warnings = base.warnings_field()


class DraftsUploadForm(TableUploadForm):
    intro = _(
        "Columns: security (its code), side, price (or yield) and quantity; optionally board, "
        "settlement date, lot, quantity shown, account and reference. Nothing goes to the market."
    )
    preview_template = "trading/_drafts_preview.html"


class WarningsForm(InputForm):
    intro = _("Leave a box empty for no limit. Distances apply while there is a reference price.")

    max_amount = fields.AmountField(label=_("Largest cash amount (USD)"), required=False)
    max_price_pct = fields.PercentField(
        label=_("Furthest from the reference price (%)"), required=False
    )
    max_yield_bp = fields.AmountField(
        label=_("Furthest from the reference yield (basis points)"), required=False
    )

    def prepare(self) -> None:
        own = desk.limits(self.actor).filter(blocks=False).first()
        self.initial.update({name: getattr(own, name) for name in self.fields} if own else {})


class LimitsForm(WarningsForm):
    intro = _(
        "These replace the present limits of that trader, or of the whole desk. Leave a box empty "
        "for no limit. Distances apply while there is a reference price."
    )
    field_order = ["trader"]

    trader = forms.ModelChoiceField(
        User.objects.none(),
        label=_("Trader"),
        to_field_name="email",
        required=False,
        empty_label=_("The whole desk"),
    )

    def prepare(self) -> None:
        traders = User.objects.active().filter(roles__contains=[Role.TRADER])
        self.offer("trader", traders.filter(firm_id=self.actor.firm_id or 0).order_by("name"))


class SelectionForm(InputForm):
    linkable = ("venue",)

    venue = forms.ChoiceField(label=_("Venue"))
    excluded = base.excluded_field()

    def prepare(self) -> None:
        today = Today()
        selecting = [one for one in venues() if today.rules(one).flag("selects_counterparties")]
        self.offer_choices("venue", selecting)
        brokers = Firm.objects.filter(kind=Firm.Kind.BROKER).order_by("name")
        self.offer("excluded", brokers.exclude(pk=self.actor.firm_id or 0))
        self.intro = _("Changes made today, over all venues: %(made)s of %(limit)s.") % {  # type: ignore[misc]
            "made": desk.selections_today(self.actor.firm_id, clock.now()),
            "limit": today.parameters.count("trading.selections_a_day"),
        }


class WatchForm(base.TradingForm):
    linkable = ("emission",)

    emission = base.emission_field()
