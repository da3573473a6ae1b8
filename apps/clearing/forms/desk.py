"""What the operations desk fills in."""

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.clearing.forms.allocation import SidesForm
from apps.clearing.forms.reports import not_in_the_future
from apps.clearing.selectors import depositories
from apps.core import clock
from apps.core.forms import InputForm, fields
from apps.core.forms.uploads import TableUploadForm
from apps.participants.forms import firm_field
from apps.participants.models import Firm
from apps.rulebook.selectors import rulebook

_SETTLERS = Firm.objects.filter(kind__in=Firm.SETTLING_KINDS).order_by("name")


class GrantForm(InputForm):
    minutes = forms.IntegerField(label=_("Minutes"), min_value=1, max_value=999)


class ExtraordinaryForm(SidesForm):
    intro = _(
        "The contracts leave their batches, and are netted by pair of members. "
        "Both members read the reason, so it must not name either."
    )
    counted = _("Done. Batches opened: %(count)s.")
    hour = fields.TimeField(
        label=_("Time"), required=False, help_text=_("Leave it empty to settle in real time, now.")
    )
    reason = fields.ReasonField()

    def prepare(self) -> None:
        self.fields["contracts"].help_text = _("Their numbers, separated by spaces or commas.")


class SheetItemForm(InputForm):
    intro = _("It settles with the next deferred batch. Both parties read the reason.")
    payer = firm_field(_("Payer"), required=False, empty_label=_("The exchange"))
    payee = firm_field(_("Payee"), required=False, empty_label=_("The exchange"))
    currency = forms.ChoiceField(label=_("Currency"))
    amount = fields.AmountField(label=_("Amount"))
    reason = fields.ReasonField(max_length=200)

    def prepare(self) -> None:
        self.offer("payer", _SETTLERS.all())
        self.offer("payee", _SETTLERS.all())
        self.offer_choices("currency", rulebook().currencies)


class CollectForm(InputForm):
    intro = _("Charges that are collected on a sheet are not invoiced again.")
    counted = _("Done. Charges posted: %(count)s.")
    member = firm_field(_("Member"))
    until = fields.DateField(label=_("Charges up to"))

    def prepare(self) -> None:
        self.offer("member", _SETTLERS.all())


class StatementForm(TableUploadForm):
    intro = _(
        "Columns: member, account, asset and balance. Cash has no account. "
        "What the statement leaves out counts as zero."
    )
    preview_template = "clearing/_statement_preview.html"
    field_order = ("depository", "day")
    depository = forms.ChoiceField(label=_("Depository"))
    day = fields.DateField(label=_("At the close of"), validators=[not_in_the_future])
    date_order = None  # type: ignore[assignment]

    def prepare(self) -> None:
        self.offer_choices("depository", depositories.names())
        self.initial["day"] = clock.today()
