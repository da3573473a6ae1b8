"""Ratings, and the issuers' profiles that decide their haircut tables."""

from collections.abc import Iterable, Sequence
from datetime import date

from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.actors import LISTING, OPERATIONS, Actor
from apps.core.rules.refusals import Problem, Refusal, refuse_any
from apps.core.services import audit
from apps.core.tabular.columns import Choice, Column, Day, Formats
from apps.core.tabular.reader import UNSTATED, read_table
from apps.core.workflow import action
from apps.emissions.models import Emission
from apps.emissions.rules import codes
from apps.emissions.rules.terms import Kind
from apps.emissions.selectors import listed
from apps.issuers.models import Issuer
from apps.rulebook.selectors import rulebook
from apps.valuation import forms
from apps.valuation.models import Profile, Rating
from apps.valuation.rules import ratings

_COLUMNS = (
    Column("code", ("código", "isin", "security", "valor", "emisión", "emisor", "issuer")),
    Choice(
        "agency",
        ("calificadora", "agencia"),
        options={
            "FITCH": (),
            "PACIFIC": ("pcr",),
            "SCR": ("scriesgo",),
            "MOODYS": ("moody's",),
            "SP": ("s&p",),
        },
    ),
    Column("grade", ("calificación", "rating", "symbol")),
    Day("date", ("fecha", "published", "publicación")),
    Choice(
        "scale",
        ("escala", "plazo"),
        required=False,
        options={
            "long": ("largo", "largo plazo"),
            "short": ("corto", "corto plazo"),
            "share": ("acciones",),
            "fund": ("fondos",),
        },
    ),
)
_KINDS = {Kind.SHARE: (Rating.Kind.SHARE, Rating.Kind.LONG), Kind.FUND: (Rating.Kind.FUND,)}
_OF_DEBT = (Rating.Kind.LONG, Rating.Kind.SHORT)
_COLUMN_OF = {"symbol": "grade", "published_on": "date", "kind": "scale", "emission": "code"}


@action(_("Enter a rating"), by=[LISTING, OPERATIONS], form=forms.RatingForm)
def enter_rating(
    *,
    actor: Actor,
    issuer: Issuer,
    agency: str,
    kind: str,
    symbol: str,
    published_on: date,
    emission: Emission | None = None,
) -> Rating:
    """It replaces that agency's earlier grade. To correct one, enter it again with the same date."""
    return _store([_rating(issuer, emission, agency, kind, symbol, published_on)], actor)[0]


@action(_("Load ratings"), by=[LISTING, OPERATIONS], form=forms.RatingsUploadForm)
def load_ratings(*, actor: Actor, content: bytes, formats: Formats = UNSTATED) -> list[Rating]:
    """With no scale given, debt is on the long-term one."""
    if not (rows := read_table(content, _COLUMNS, formats)):
        raise Refusal("empty_file", "The file has no rows.", "file")
    admitted = Issuer.objects.filter(state=Issuer.State.ADMITTED).select_related("firm")
    known: dict[str, tuple[Issuer, Emission | None]] = {
        one.firm.code: (one, None) for one in admitted
    }
    known |= {one.code: (one.issuer, one) for one in listed()}
    found, problems = [], list[Problem]()
    for row in rows:
        if (subject := known.get(codes.normalise(row["code"]))) is None:
            problems.append(
                Problem("unknown_code", "No security or issuer has this code.").at(
                    row.number, "code"
                )
            )
            continue
        try:
            kind = row["scale"] or _kinds(subject[1])[0]
            found.append(_rating(*subject, row["agency"], kind, row["grade"], row["date"]))
        except Refusal as refusal:
            problems += (
                one.at(row.number, _COLUMN_OF[one.field or ""]) for one in refusal.problems
            )
    refuse_any(problems)
    return _store(found, actor)


def _kinds(emission: Emission | None) -> Sequence[str]:
    return _KINDS.get(Kind(emission.kind), _OF_DEBT) if emission else (*_OF_DEBT, Rating.Kind.FUND)


def _rating(
    issuer: Issuer, emission: Emission | None, agency: str, kind: str, symbol: str, day: date
) -> Rating:
    if emission and emission.issuer_id != issuer.pk:
        raise _not_its_own("emission")
    if emission and emission.segment == Emission.Segment.INTERNATIONAL:
        raise Refusal(
            "not_rated_here", "The ratings of unregistered securities are not kept.", "emission"
        )
    if kind not in _kinds(emission):
        raise Refusal("wrong_scale", "This scale is not for this kind of security.", "kind")
    if day > clock.today():
        raise Refusal("in_the_future", "It cannot be in the future.", "published_on")
    scale = ratings.scale_of(rulebook().ratings, kind, agency, symbol)
    symbol = " ".join(symbol.split())[: Rating._meta.get_field("symbol").max_length]
    return Rating(
        issuer=issuer,
        emission=emission,
        agency=agency,
        kind=kind,
        symbol=symbol,
        scale=scale,
        published_on=day,
    )


def _store(rows: list[Rating], actor: Actor) -> list[Rating]:
    for row in Rating.objects.bulk_create(rows):
        audit.record(
            row,
            actor=actor,
            action=enter_rating.key,
            reason=wording.phrase(row.emission or row.issuer, "·", row),
        )
    return rows


@action(_("Set an issuer's profile"), by=[OPERATIONS], form=forms.ProfileForm, second_person=True)
def set_profile(
    *,
    actor: Actor,
    issuer: Issuer,
    group: int,
    is_foreign: bool = False,
    economic_group: str = "",
    treasury: Issuer | None = None,
    own_currency: str = "",
    market_made: Iterable[Emission] = (),
) -> Profile:
    """It decides the issuer's haircuts, exemptions and borrowed ratings."""
    if any(emission.issuer_id != issuer.pk for emission in market_made):
        raise _not_its_own("market_made")
    if treasury == issuer:
        raise Refusal("own_treasury", "A central bank follows another issuer's rating.", "treasury")
    profile = Profile.objects.create(
        issuer=issuer,
        since=clock.today(),
        group=group,
        is_foreign=is_foreign,
        economic_group=economic_group,
        treasury=treasury,
        own_currency=own_currency,
    )
    profile.market_made.set(market_made)
    audit.record(profile, actor=actor, action=set_profile.key, reason=f"{issuer}: {group}")
    return profile


def _not_its_own(field: str) -> Refusal:
    return Refusal("other_issuer", "This security is another issuer's.", field)
