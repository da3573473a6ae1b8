from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.actors import FIRM_ROLES, STAFF_ROLES, Role
from apps.core.forms import DraftForm, InputForm
from apps.participants import selectors
from apps.participants.models import CustodyAccount, Firm, User


def firm_field(label: Any, *kinds: str, **options: Any) -> forms.ModelChoiceField[Firm]:
    """Firms are named by their codes in every form, and so in the API."""
    rows = selectors.active_firms(*kinds) if kinds else Firm.objects.order_by("name")
    return forms.ModelChoiceField(rows, label=label, to_field_name="code", **options)


def _clearing_member_field() -> forms.Field:
    help_text = Firm._meta.get_field("clearing_member").help_text
    return firm_field(
        _("Clearing member"), *Firm.CLEARING_KINDS, required=False, help_text=help_text
    )


class FirmForm(DraftForm):
    intro = _("An issuer is not created here: it applies through the portal.")
    kind = forms.ChoiceField(
        label=_("Kind"),
        choices=[
            kind for kind in Firm.Kind.choices if kind[0] not in (Firm.Kind.ISSUER, Firm.Kind.TRUST)
        ],
    )
    clearing_member = _clearing_member_field()

    class Meta(DraftForm.Meta):
        model = Firm
        fields = ("code", "name", "kind", "clearing_member")


class FirmChangeForm(InputForm):
    name = forms.CharField(label=_("Name"), max_length=200)
    clearing_member = _clearing_member_field()

    def prepare(self) -> None:
        self.initial = {"name": self.row.name, "clearing_member": self.row.clearing_member}


class CustodyAccountForm(DraftForm):
    linkable = ("custodian",)
    custodian = firm_field(_("Custodian"), *Firm.CLEARING_KINDS)
    holder = firm_field(
        _("Holder"),
        Firm.Kind.INSTITUTION,
        required=False,
        help_text=CustodyAccount._meta.get_field("holder").help_text,
    )

    class Meta(DraftForm.Meta):
        model = CustodyAccount
        fields = ("custodian", "code", "name", "holder", "legal_id")


class IdentificationForm(InputForm):
    intro = _("Holding caps and non-competitive rounds count all of an investor's accounts as one.")

    account = forms.ModelChoiceField(
        CustodyAccount.objects.none(), label=_("Custody account"), to_field_name="code"
    )
    legal_id = forms.CharField(label=_("Client's legal identification"), max_length=40)
    if_none = {"account": _("Your firm has no client's account yet.")}

    def prepare(self) -> None:
        own = CustodyAccount.objects.filter(custodian_id=self.actor.firm_id or 0, holder=None)
        self.offer("account", own.order_by("code"))


def _roles_field() -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=_("Roles"), choices=Role.choices, widget=forms.CheckboxSelectMultiple
    )


def _choices(roles: tuple[Role, ...]) -> list[tuple[str, Any]]:
    return [(role.value, role.label) for role in roles]


class InvitationForm(DraftForm):
    intro = _("The person gets an e-mail with a link to choose a password.")
    firm = firm_field(_("Firm"), required=False, empty_label=_("None: the exchange's staff"))
    roles = _roles_field()
    linkable = ("firm",)

    class Meta(DraftForm.Meta):
        model = User
        fields = ("name", "email", "firm", "roles", "language")

    def prepare(self) -> None:
        if self.actor.is_staff:
            groups = {_("In a firm"): FIRM_ROLES, _("On the exchange's staff"): STAFF_ROLES}
            self.offer_choices(
                "roles", [(title, _choices(roles)) for title, roles in groups.items()]
            )
        else:
            del self.fields["firm"]
            self.offer_choices("roles", _choices(FIRM_ROLES))


class RolesForm(InputForm):
    roles = _roles_field()

    def prepare(self) -> None:
        self.offer_choices("roles", _choices(STAFF_ROLES if self.row.is_staff else FIRM_ROLES))
        self.initial["roles"] = self.row.roles


class CodeForm(forms.Form):
    code = forms.CharField(
        label=_("Six-digit code"),
        max_length=10,
        widget=forms.TextInput(
            {"inputmode": "numeric", "autocomplete": "one-time-code", "autofocus": True}
        ),
    )


class TokenForm(forms.Form):
    days = forms.IntegerField(
        label=_("Days until it expires"), min_value=1, max_value=730, initial=90
    )
