"""For the route tests: Alfa has the four modules, an invoice and an export, and a bulletin is out."""

from apps.billing import services as billing
from apps.billing.rules import MODULES
from apps.core import clock
from apps.feeds import catalogue
from apps.invoices.models import Invoice, Month
from apps.invoices.services import issuing, months
from apps.publications import services as publications
from apps.publications.models import Edition
from apps.reports.services import exporting

DATA_ROUTES = [
    f"api:data:{module}-{data.name}"
    for module, (_title, sets) in catalogue.MODULES.items()
    for data in sets
]


def billing_scene(market):
    held = [
        market.do(billing.subscribe_to_module, "alfa_back_office", module=one) for one in MODULES
    ]
    market.do(billing.enter_charge, "operations", firm="ALFA", fee="fees.certification", reason="R")
    market.do(issuing.issue_now, "operations", firm="ALFA")
    months.begin()
    publications.begin()
    publications.publish_edition.if_open(edition := Edition.objects.get(day=clock.today()))
    return {
        "subscription": held[0],
        "invoice": Invoice.objects.get(firm__code="ALFA", currency="USD"),
        "month": Month.objects.first(),
        "edition": edition,
        "export": market.do(exporting.request_export, "alfa", source="contract"),
    }
