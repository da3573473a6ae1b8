"""The daily bulletin. Celery's tick makes each after the close, and each asks for the next."""

from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext_lazy as _

from apps.core import clock, wording
from apps.core.actors import CLOCK, Actor
from apps.core.services import locks
from apps.core.tabular.writer import write_workbook
from apps.core.workflow import Workflow
from apps.publications.models import Edition, EditionFile
from apps.publications.selectors import editions
from apps.rulebook import selectors as rulebook
from apps.trading.selectors.today import Today, venues

State = Edition.State
flow = Workflow(Edition, visible=editions.editions)


@transaction.atomic
def begin() -> None:
    if not Edition.objects.exists():
        locks.take("editions")
        if not Edition.objects.exists():
            _expect(rulebook.calendar().on_or_after(clock.today()))


def _expect(day: date) -> None:
    flow.start(Edition.objects.create(day=day), actor=CLOCK)


def _after_the_close(edition: Edition) -> datetime:
    today = Today(edition.day)
    usual = clock.at(edition.day, today.parameters.hour("information.bulletin"))
    return max(usual, *(today.hours(venue).closes for venue in venues()))


@flow.transition([State.WAITING], State.PUBLISHED, _("Publish the bulletin"), due=_after_the_close)
def publish_edition(edition: Edition, *, actor: Actor) -> None:
    """As PDF and XLSX, in each language."""
    EditionFile.objects.bulk_create(
        EditionFile(edition=edition, language=language, kind=kind, content=content)
        for language, files in wording.in_each_language(lambda: _files(edition)).items()
        for kind, content in files.items()
    )
    _expect(rulebook.calendar().add(edition.day, 1))


def _files(edition: Edition) -> dict[str, bytes]:
    from apps.core.web import pdf  # slow to import, and seldom needed

    grids = editions.contents(edition.day)
    about = _("Prices are clean, and of spot trades alone. Volumes include forwards.")
    if not grids[0].rows:
        about = _("Nothing was traded on this day.")
    return {
        "pdf": pdf.grids(str(edition), str(about), grids),
        "xlsx": write_workbook(grid.sheet() for grid in grids),
    }
