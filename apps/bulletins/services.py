"""Filing, publishing and distributing notices (Reglas, Comunicados section 1; Continuidad 7)."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.conf import settings
from django.core.files import File
from django.utils.translation import gettext_lazy as _

from apps.bulletins import forms, rules, selectors
from apps.bulletins.models import Bulletin, DistributionList, Topic
from apps.core import clock, wording
from apps.core.actors import CLOCK, LISTING, MANAGEMENT, STAFF, Actor, Party, Role
from apps.core.forms import ReasonForm
from apps.core.models.base import create_in
from apps.core.rules.refusals import NotAllowed, Refusal, Text
from apps.core.services import audit, locks, notices
from apps.core.services import documents as storage
from apps.core.workflow import Awaiting, Workflow, action
from apps.emissions.models import Emission
from apps.participants.models import Firm

State, Kind = Bulletin.State, Bulletin.Kind
Words = str | Text

_SPOKESPEOPLE = (Role.TRADER, Role.ADMINISTRATOR)
FILERS = Party(_SPOKESPEOPLE, of=("firm_id", "representative_id"))
DISCLOSERS = Party(
    _SPOKESPEOPLE, when=lambda actor, row: selectors.disclosing_issuers(actor).exists()
)
# Anyone can apply as an issuer, and must not be able to have mail sent to any address.
LIST_KEEPERS = Party(
    (Role.ADMINISTRATOR,),
    when=lambda actor, row: (
        actor.firm_kind != Firm.Kind.ISSUER or selectors.disclosing_issuers(actor).exists()
    ),
)


def _everyone(bulletin: Bulletin) -> Iterable[int]:
    return Firm.objects.values_list("pk", flat=True) if bulletin.published_at else ()


flow = Workflow(
    Bulletin,
    visible=selectors.bulletins,
    firms=FILERS.of,
    audience=_everyone,
    awaiting={State.FILED: Awaiting(_("Publish or reject"), (LISTING,))},
)


def announce(
    subject: Words,
    *paragraphs: Words,
    emission: Emission | None = None,
    url: str = "",
    topic: str = Topic.NOTICES,
    actor: Actor = CLOCK,
) -> Bulletin:
    """The exchange's announcement, from inside any service. A `Text` is worded in each language."""
    draft = Bulletin(kind=Kind.ANNOUNCEMENT, emission=emission, url=url, topic=topic)
    return _publish_now(_worded(draft, subject, paragraphs), actor)


def disclose(
    subject: Words,
    *paragraphs: Words,
    emission: Emission,
    url: str = "",
    is_routine: bool = False,
    actor: Actor = CLOCK,
) -> Bulletin:
    """As `announce`, for a material fact that follows from a case of the emission's issuer."""
    draft = Bulletin(
        kind=Kind.FACT, firm=emission.issuer.firm, emission=emission, url=url, is_routine=is_routine
    )
    return _publish_now(_worded(draft, subject, paragraphs), actor)


@action(_("File a material fact"), by=[DISCLOSERS], form=forms.FactForm)
def file_fact(
    *,
    actor: Actor,
    issuer: Firm,
    subject: str,
    text: str,
    emission: Emission | None = None,
    corrects: str = "",
    documents: Sequence[File] = (),
) -> Bulletin:
    """The issuer's representative reads it before publication only if it filed it."""
    if not selectors.disclosing_issuers(actor).filter(firm=issuer).exists():
        raise NotAllowed("not_allowed", "Your role does not allow this.")
    if emission and emission.firm_id != issuer.pk:
        raise Refusal("other_issuer", "This security is another issuer's.", "emission")
    draft = Bulletin(kind=Kind.FACT, firm=issuer, emission=emission)
    draft.representative_id = None if actor.is_of(issuer.pk) else actor.firm_id
    _written(draft, actor, subject, text, corrects, documents).save()
    return flow.start(draft, actor=actor)


@action(_("Publish an announcement"), by=[STAFF], form=forms.AnnouncementForm, name="announce")
def publish_announcement(
    *, actor: Actor, emission: Emission | None = None, topic: str = Topic.NOTICES, **written: Any
) -> Bulletin:
    """For whatever the exchange has to say that is not a circular."""
    draft = Bulletin(kind=Kind.ANNOUNCEMENT, emission=emission, topic=topic)
    return _publish_now(_written(draft, actor, **written), actor)


@action(_("Publish a circular"), by=[MANAGEMENT], form=forms.CircularForm, name="circular")
def publish_circular(*, actor: Actor, **written: Any) -> Bulletin:
    """Circulars are the general management's alone."""
    return _publish_now(_written(Bulletin(kind=Kind.CIRCULAR), actor, **written), actor)


@flow.transition([State.FILED], State.PUBLISHED, _("Publish"), by=[LISTING])
def publish_fact(bulletin: Bulletin, *, actor: Actor) -> None:
    """It gets its number, and goes to every distribution list."""
    _release(bulletin)
    _tell_filers(bulletin, State.PUBLISHED)


@flow.transition(
    [State.FILED], State.REJECTED, _("Reject"), by=[LISTING], form=ReasonForm, grave=True
)
def reject_fact(bulletin: Bulletin, *, actor: Actor, reason: str) -> None:
    """The issuer is told why, and may file again."""
    _tell_filers(bulletin, State.REJECTED)


@flow.transition([State.FILED], State.WITHDRAWN, _("Withdraw"), by=[FILERS], grave=True)
def withdraw_fact(bulletin: Bulletin, *, actor: Actor) -> None:
    """Possible until it is published."""


@action(_("Set a distribution list"), by=[LIST_KEEPERS], form=forms.DistributionListForm)
def set_list(*, actor: Actor, topic: str, email: str, language: str) -> None:
    """It replaces the firm's address for that subject. An empty one removes it."""
    locks.take(f"distribution lists:{actor.firm_id}")
    selectors.distribution_lists(actor).filter(topic=topic).delete()
    row = DistributionList(
        firm_id=actor.firm_id or 0, topic=topic, email=email.lower(), language=language
    )
    if email:
        row.save()
    audit.record(
        row, actor=actor, action=set_list.key, reason=wording.phrase(Topic(topic).label, email)
    )


def _written(
    draft: Bulletin,
    actor: Actor,
    subject: str,
    text: str,
    corrects: str = "",
    documents: Sequence[File] = (),
) -> Bulletin:
    if corrects:
        own = selectors.published().filter(firm=draft.firm)
        draft.corrects = own.filter(number__iexact=corrects).first()
        if draft.corrects is None:
            raise Refusal(
                "unknown_notice", "You have published no notice with this number.", "corrects"
            )
    storage.attach(draft, documents, actor=actor)
    return _worded(draft, subject, [text])


def _worded(draft: Bulletin, subject: Words, paragraphs: Sequence[Words]) -> Bulletin:
    draft.wording = wording.in_each_language(
        lambda: {
            "subject": " ".join(rules.printable(wording.show(subject)).split()),
            "text": "\n\n".join(rules.printable(wording.show(one)) for one in paragraphs if one),
        }
    )
    about = [draft.firm.name, draft.firm.code] if draft.firm else []
    about += [draft.emission.code, str(draft.emission)] if draft.emission else []
    said = {part for words in draft.wording.values() for part in words.values()}
    draft.words, draft.filed_at = rules.searchable(" ".join([*about, *sorted(said)])), clock.now()
    return draft


def _publish_now(draft: Bulletin, actor: Actor) -> Bulletin:
    _release(draft)
    return flow.start(create_in(State.PUBLISHED, draft), actor=actor)


def _release(bulletin: Bulletin) -> None:
    """Each kind is numbered through the year, with no gaps."""
    bulletin.published_at = clock.now()
    series = f"{Bulletin.PREFIXES[bulletin.kind]}-{bulletin.published_at.year}-"
    locks.take(f"bulletins:{series}")
    bulletin.number = (
        f"{series}{Bulletin.objects.filter(number__startswith=series).count() + 1:04d}"
    )
    bulletin.words += f" {rules.searchable(bulletin.number)}"
    link = f"{settings.RUEDA_URL}{bulletin.get_absolute_url()}"
    letters = wording.in_each_language(
        lambda: (str(bulletin), f"{bulletin.author}\n\n{bulletin.text}\n\n{link}")
    )
    lists = DistributionList.objects.filter(topic__in=(Topic.NOTICES, bulletin.topic))
    for email, language in dict(lists.order_by("pk").values_list("email", "language")).items():
        notices.queue_mail(email, *letters[language])


def _tell_filers(bulletin: Bulletin, state: Bulletin.State) -> None:
    text = Text("%(row)s: %(state)s.", row=bulletin, state=state.label)
    notices.notify(notices.people([FILERS], bulletin), text, bulletin.get_absolute_url())
