"""A member's downloads, the same from the portal and from the API."""

import io
import zipfile
from datetime import date
from typing import Any

from django.http import Http404, HttpResponse
from django.utils.translation import gettext as _

from apps.clearing.models import Sheet
from apps.clearing.rules import iso20022
from apps.clearing.selectors import depositories, messages, sheets
from apps.core import clock, wording
from apps.core.actors import Actor
from apps.core.web import downloads
from apps.participants.selectors import custody_accounts


def _name(sheet: Sheet) -> str:
    return f"{sheet.batch.reference}-{sheet.member.code}"


def _tables(viewer: Actor, sheet: Sheet) -> tuple[list[list[Any]], list[list[Any]]]:
    """The lines and the totals, each under its header."""
    lines = sheets.lines(viewer, sheet)
    header = [_("Contract"), _("Concept"), _("Security"), _("Accounts"), _("Quantity")]
    header += [_("Currency"), _("Cash amount"), _("Fees"), _("Other"), _("Net"), _("State")]
    body = [
        [
            *(line.contract, str(line.description), line.security, line.accounts, line.quantity),
            *(line.currency, line.amount, line.fees, line.other, line.net),
            str(line.standing_label),
        ]
        for line in lines
    ]
    above = [_("Currency"), _("Receives"), _("Pays"), _("Fees"), _("Other"), _("Net")]
    totals = [
        [t.currency, t.receives, t.pays, t.fees, t.other, t.net] for t in sheets.totals(lines)
    ]
    return [header, *body], [above, *totals]


def sheet_xlsx(viewer: Actor, sheet: Sheet) -> HttpResponse:
    """Each total is under its own column."""
    (header, *lines), (_above, *totals) = _tables(viewer, sheet)
    closing = [
        [None, _("Total"), None, None, None, currency, receives + pays, *rest, _("Included")]
        for currency, receives, pays, *rest in totals
    ]
    return downloads.table("xlsx", _name(sheet), header, [*lines, [], *closing])


def sheet_pdf(viewer: Actor, sheet: Sheet) -> HttpResponse:
    from apps.core.web import pdf  # slow to import, and seldom needed

    lines, totals = _tables(viewer, sheet)
    about = [sheet.member.name, sheet.batch, sheet.state_label, wording.show(clock.now())]
    content = pdf.listing(
        str(sheet),
        " · ".join(map(str, about)),
        [
            (_("Totals"), totals, (1, 2, 2, 2, 2, 2)),
            (_("Lines"), lines, (5, 10, 8, 7, 10, 4.5, 10, 7, 7, 10, 6)),
        ],
    )
    return downloads.attachment(f"{_name(sheet)}.pdf", content, "application/pdf")


def confirmations(sheet: Sheet, page: int | None, contract: int | None = None) -> HttpResponse:
    """A ZIP with one sese.025 for each account of each settled side."""
    found = list(messages.confirmations(sheet, 1 if page is None else page, contract))
    if not found:
        raise Http404
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for one in found:
            archive.writestr(f"{one.reference}.xml", iso20022.confirmation(one))
    return downloads.attachment(f"sese025-{_name(sheet)}.zip", out.getvalue(), "application/zip")


def holdings(viewer: Actor, account: str, day: date | None) -> HttpResponse:
    kept = custody_accounts(viewer).filter(code=account).latest("pk")
    moment = depositories.close_of(day or clock.today())
    content = iso20022.holdings(kept.code, moment, messages.holdings(kept, moment))
    name = f"semt002-{kept.code}-{day or clock.today()}.xml"
    return downloads.attachment(name, content, "application/xml")
