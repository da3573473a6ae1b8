from django import forms
from django.conf import settings
from django.utils.translation import gettext_lazy as _

from apps.bulletins import selectors
from apps.bulletins.models import Topic
from apps.core.forms import InputForm, fields
from apps.emissions.forms import EmissionField
from apps.emissions.models import Emission
from apps.emissions.selectors import listed
from apps.participants.models import Firm


class NoticeForm(InputForm):
    subject = forms.CharField(label=_("Subject"), max_length=200)
    text = fields.ReasonField(label=_("Text"), max_length=20_000)
    corrects = forms.CharField(
        label=_("Corrects notice number"),
        max_length=20,
        required=False,
        help_text=_("Optional. A published notice never changes: a later one corrects it."),
    )
    documents = fields.DocumentsField(required=False)

    def prepare(self) -> None:
        self.fields["text"].widget.attrs["rows"] = 10


class FactForm(NoticeForm):
    intro = _("Only your firm and the exchange see it until it is published, with its documents.")
    field_order = ("issuer", "emission")
    linkable = ("emission",)

    issuer = forms.ModelChoiceField(Firm.objects.none(), label=_("Issuer"), to_field_name="code")
    emission = EmissionField(
        Emission.objects.none(),
        required=False,
        help_text=_("Leave empty if it concerns all of them."),
    )

    def prepare(self) -> None:
        super().prepare()
        issuers = selectors.disclosing_issuers(self.actor)
        self.offer(
            "issuer", Firm.objects.filter(issuer__in=issuers).order_by("name"), choose_if_alone=True
        )
        self.offer("emission", listed().filter(issuer__in=issuers))


class CircularForm(NoticeForm):
    intro = _("Only for the board's decisions that approve or amend the exchange's regulations.")


class AnnouncementForm(NoticeForm):
    intro = _("It is published at once, and cannot be taken back.")

    emission = EmissionField(Emission.objects.none(), required=False)
    topic = forms.ChoiceField(
        label=_("Distribution list"),
        choices=Topic.choices,
        initial=Topic.NOTICES,
        help_text=_("The lists for notices always get it too."),
    )

    def prepare(self) -> None:
        super().prepare()
        self.offer("emission", listed())


class DistributionListForm(InputForm):
    intro = _("Give a group address of your own for each subject. Your firm decides who is in it.")
    linkable = ("topic",)

    topic = forms.ChoiceField(label=_("Subject"), choices=Topic.choices, initial=Topic.NOTICES)
    email = forms.EmailField(
        label=_("E-mail"),
        max_length=254,
        required=False,
        help_text=_("Leave empty to stop this mail."),
    )
    language = forms.ChoiceField(
        label=_("Language"), choices=settings.LANGUAGES, initial=settings.LANGUAGE_CODE
    )
