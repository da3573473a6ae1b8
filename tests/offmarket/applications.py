from django.core.files.uploadedfile import SimpleUploadedFile

from apps.offmarket.models import OffMarketRequest
from tests.market import PDF, SHARE

PAPERS = ("identity", "certificate", "agreement")


def post(market, annex, papers=PAPERS, **terms):
    usual = {
        "applicant": "Grupo Ficticio",
        "legal_representative": "Persona Inventada",
        "place": "Ciudad Imaginaria",
        "ground": "merger",
        "emission": SHARE,
        "certified_on": "2027-02-20",
        "clients_told": "true",
    }
    files = {name: SimpleUploadedFile("a.pdf", PDF) for name in papers}
    return market.api("alfa").post(f"off-market/{annex}/", {**usual, **files, **terms}, files=True)


def at_broker(market, **terms):
    answer = post(market, "at-broker", **{"lines": "ALFA-0 1000\nalfa-1 500", **terms})
    return OffMarketRequest.objects.get(pk=answer.json()["id"])
