from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.forms import InputForm, fields
from apps.core.forms.uploads import TableUploadForm
from apps.core.rules.money import plain
from apps.emissions.forms import EmissionField
from apps.emissions.models import Emission
from apps.emissions.selectors import listed
from apps.issuers.models import Issuer
from apps.participants.models import Firm
from apps.rulebook.selectors import rulebook
from apps.valuation.models import Profile, Rating
from apps.valuation.rules.vector_file import read_vector
from apps.valuation.selectors import marks


class _IssuerField(forms.ModelChoiceField):
    def __init__(self, **options: object) -> None:
        admitted = Issuer.objects.filter(state=Issuer.State.ADMITTED).select_related("firm")
        super().__init__(admitted.order_by("firm__name"), to_field_name="firm__code", **options)  # type: ignore[arg-type]

    def prepare_value(self, value: object) -> object:
        return value.firm.code if isinstance(value, Issuer) else value


class VectorForm(TableUploadForm):
    intro = _(
        "Columns: security (its code) and price, clean or per unit; optionally date. Codes that are "
        "not listed here are counted and left out. A later file corrects the prices that it has."
    )
    preview_template = "valuation/_vector_preview.html"
    field_order = ["vendor", "day"]

    vendor = forms.ModelChoiceField(
        Firm.objects.none(), label=_("Price vendor"), to_field_name="code"
    )
    day = fields.DateField(label=_("Prices of"))

    def prepare(self) -> None:
        self.initial["day"] = clock.today()
        if self.actor.is_staff:
            self.offer("vendor", marks.vendors())
        else:
            del self.fields["vendor"]

    def summary(self) -> list[tuple[str, str]]:
        """Whoever approves it reads every price."""
        rows = read_vector(self.content, self.arguments()["formats"], self.cleaned_data["day"])
        return [*super().summary(), *((row["security"], plain(row["price"])) for row in rows)]


class RatingForm(InputForm):
    intro = _(
        "It counts from the next month whose cut-off it meets, or at once for a new security."
    )

    issuer = _IssuerField(label=_("Issuer"))
    emission = EmissionField(
        Emission.objects.none(),
        required=False,
        help_text=_("Leave empty to rate the issuer itself."),
    )
    agency = forms.ChoiceField(label=_("Agency"), choices=Rating.Agency.choices)
    kind = forms.ChoiceField(
        label=_("Rating scale"), choices=Rating.Kind.choices, initial=Rating.Kind.LONG
    )
    symbol = forms.CharField(
        label=_("Grade"),
        max_length=24,
        help_text=_("As the agency writes it. N.I. withdraws its grade."),
    )
    published_on = fields.DateField(label=_("Published on"))

    def prepare(self) -> None:
        self.offer("emission", listed())
        self.initial["published_on"] = clock.today()


class RatingsUploadForm(TableUploadForm):
    intro = _(
        "Columns: code (of a security or an issuer), agency, grade and date; optionally scale (long, "
        "short, share or fund)."
    )
    preview_template = "valuation/_ratings_preview.html"
    decimal_mark = None  # type: ignore[assignment]


class ProfileForm(InputForm):
    intro = _("This replaces the issuer's whole profile, from the next valuation.")

    issuer = _IssuerField(label=_("Issuer"))
    group = forms.TypedChoiceField(
        label=_("Haircut group of its debt"), choices=Profile.Group.choices, coerce=int
    )
    is_foreign = forms.BooleanField(label=_("It is a foreign issuer"), required=False)
    economic_group = forms.CharField(label=_("Economic group"), max_length=80, required=False)
    treasury = _IssuerField(label=_("For a central bank: its treasury"), required=False)
    own_currency = forms.ChoiceField(label=_("For a central bank: its currency"), required=False)
    market_made = forms.ModelMultipleChoiceField(
        Emission.objects.none(),
        label=_("Its securities in the market makers' programme"),
        to_field_name="code",
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )

    def prepare(self) -> None:
        self.offer_choices(
            "own_currency", [("", "—"), *((code, code) for code in rulebook().currencies)]
        )
        self.offer(
            "market_made",
            listed().filter(segment=Emission.Segment.STANDARD).exclude(maturity__lte=clock.today()),
        )
