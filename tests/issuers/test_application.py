from django.core.files.uploadedfile import SimpleUploadedFile

from apps.emissions import services as emissions
from apps.issuers import services
from apps.issuers.models import Issuer
from apps.participants.models import Firm
from tests.market import PDF, SHARE, fresh, refused

APPLICATION = {
    "name": "Nueva Inventada",
    "code": "nueva",
    "legal_id": "0-000",
    "sector": "private",
    "legal_representative": "Persona Inventada",
    "contact_name": "Nora Nueva",
    "email": "Nora@Nueva.example",
    "password": "a long passphrase",
}


def test_an_applicant_is_signed_in_and_reviewed(market):
    browser = market.browser()
    home = browser.post(
        "/issuers/apply/",
        {**APPLICATION, "documents": SimpleUploadedFile("acta.pdf", PDF)},
        follow=True,
    )
    assert "Nora Nueva · NUEVA" in home.text
    issuer, applicant = Issuer.objects.get(firm__code="NUEVA"), "nora@nueva.example"
    assert "Nueva Inventada" in market.browser("listing").get("/admin/").text
    assert "Nueva Inventada" not in market.browser("alfa").get("/issuers/").text

    emission = market.file_emission(applicant)
    assert refused(market.do, emissions.admit_emission, "listing", emission).codes == [
        "issuer_not_admitted"
    ]
    market.do(services.ask_issuer_for_more, "listing", issuer, reason="The legal id is incomplete")
    assert "The legal id is incomplete" in browser.get(issuer.get_absolute_url()).text
    market.do(
        services.answer_on_application, applicant, issuer, reason="Here", legal_id="0-000-111"
    )
    market.do(services.admit_issuer, "listing", issuer)
    market.do(emissions.admit_emission, "listing", emission)
    assert (fresh(issuer).legal_id, fresh(emission).state) == ("0-000-111", "admitted")


def test_a_refused_application_leaves_nothing_behind(market):
    page = market.browser().post("/issuers/apply/", {**APPLICATION, "email": "TRADER@alfa.example"})
    assert page.context["form"].has_error("email", "email_taken")
    assert not Firm.objects.filter(code="NUEVA").exists()


def test_a_former_representative_can_no_longer_file(market):
    issuer = Issuer.objects.get(firm__code="CAFETAL")
    market.do(services.appoint_representative, "company", issuer, representative="ALFA")
    assert market.file_auction(SHARE, who="alfa").representative.code == "ALFA"
    assert refused(market.file_auction, SHARE, who="beta").codes == ["invalid_choice"]
