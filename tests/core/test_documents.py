import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from apps.core.models import Document
from apps.emissions.models import Emission
from tests.market import BOND, BOND_TERMS, PDF, errors

FORM = {
    **BOND_TERMS,
    "issuer": "TESORO",
    "kind": "fixed",
    "code": "0NTEST000099",
    "series": "KEPT",
    "frequency": 2,
    "basis": "30E/360",
}


def test_a_document_is_private_to_its_case_and_never_shown_inline(market):
    emission = Emission.objects.get(code=BOND)
    file = SimpleUploadedFile("prospecto ñ.pdf", PDF, "text/html")
    market.api("issuer").post(f"emissions/{emission.pk}/attach/", {"documents": file}, files=True)
    url = Document.objects.get().get_absolute_url()
    for who in ("issuer", "listing"):
        response = market.browser(who).get(url)
        assert (response.content, response["Content-Type"]) == (PDF, "application/pdf")
        assert response["Content-Disposition"].startswith("attachment")
    assert market.browser("alfa").get(url).status_code == 404
    assert "prospecto" not in market.browser("alfa").get(emission.get_absolute_url()).text


@pytest.mark.parametrize(
    ("name", "content"), [("page.html", b"<script>"), ("fake.pdf", b"<script>"), ("bare", PDF)]
)
def test_only_listed_types_whose_content_agrees_are_taken(market, name, content):
    body = {**FORM, "documents": SimpleUploadedFile(name, content)}
    assert errors(market.api("issuer").post("emissions/", body, files=True)) == [
        ("file_type", "documents")
    ]


def test_a_200_mb_upload_gets_a_clear_message_and_keeps_what_was_typed(market):
    huge = SimpleUploadedFile("huge.pdf", PDF + bytes(200 * 2**20))
    page = market.browser("issuer").post("/emissions/file/", {**FORM, "documents": huge})
    assert "“huge.pdf” is too large: the limit is 20 MB." in page.text
    assert 'value="KEPT"' in page.text
    assert not Document.objects.exists()
    assert not Emission.objects.filter(series="KEPT").exists()


def test_a_request_beyond_any_use_is_refused_unread(market):
    assert (
        market.browser("issuer").post("/emissions/file/", CONTENT_LENGTH=str(2**31)).status_code
        == 413
    )
