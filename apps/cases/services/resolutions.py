"""Issuing a resolution: numbered, written once as a PDF, and kept in its case's file."""

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext as _

from apps.cases.models import Case, Resolution
from apps.core import clock, wording
from apps.core.actors import REGULATOR, Actor, Role
from apps.core.models.base import subject
from apps.core.rules.refusals import Text
from apps.core.services import documents, notices
from apps.core.wording import Remark
from apps.participants.models import User


def issue(
    row: Case,
    ruling: Text,
    *,
    actor: Actor,
    basis: str,
    grounds: Remark = "",
    remedies: Text | None = None,
    body: str = "",
    to_regulator: bool = False,
) -> Resolution:
    """It is in the exchange's own language. `body` is the role that decided, if not the actor's."""
    from apps.core.web import pdf  # slow to import, and seldom needed

    number = f"{row.number}-R{Resolution.objects.filter(**subject(row)).count() + 1}"
    signer = User.objects.filter(pk=actor.user_id or 0).first()
    with translation.override(settings.LANGUAGE_CODE):
        content = pdf.paper(
            _("Resolution %(number)s") % {"number": number},
            [
                (_("Case"), str(row)),
                (_("Date"), clock.now()),
                (
                    _("Decided by"),
                    Role(body).label if body else signer.role_names if signer else _("The system"),
                ),
                (_("Legal basis"), basis),
                (_("Grounds"), grounds),
                (_("It is resolved"), ruling),
                (_("Remedies"), remedies),
                (_("Issued by"), signer),
            ],
        )
    if to_regulator:
        inform_regulator(row, ruling)
    return Resolution.objects.create(
        **subject(row),
        number=number,
        at=clock.now(),
        wording=wording.shown_in_each_language(ruling),
        document=documents.store(row, f"{number}.pdf", content, actor=actor),
    )


def inform_regulator(row: Case, news: Text) -> None:
    text = Text("%(row)s. %(news)s", row=row, news=news)
    notices.notify(notices.people([REGULATOR]), text, row.get_absolute_url())
