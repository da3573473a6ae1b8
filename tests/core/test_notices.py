from django.core import mail

from apps.core import tasks
from apps.core.models import Mail, Notice
from apps.core.services import notices
from tests.market import BILL, WEDNESDAY


def test_whoever_is_next_gets_an_inbox_entry_in_either_language(market):
    market.file_emission(series="<i>A</i>")
    assert (
        "TESORO &lt;i&gt;A&lt;/i&gt;: Under review. Your turn"
        in market.browser("listing").get("/inbox/").text
    )
    assert "En revisión. Le corresponde" in market.browser("listing", "es").get("/inbox/").text
    assert "&lt;i&gt;A" not in market.browser("operations").get("/inbox/").text
    market.browser("listing").post("/inbox/")
    assert all(
        notice["is_read"] for notice in market.api("listing").get("inbox/").json()["results"]
    )


def told(words):
    found = Notice.objects.filter(wording__en__icontains=words)
    return sorted(found.values_list("user__email", flat=True))


def test_a_trade_is_told_only_to_the_firms_and_roles_that_it_concerns(market):
    bids = ("pension", 5, 1000), ("delta", 5, 1000), ("alfa", 6, 1000)
    market.allotted(*bids, code=BILL, amount=2000)
    market.go(WEDNESDAY, "15:00")
    assert told("has ended") == [f"trader@{firm}.example" for firm in ("alfa", "delta", "pension")]
    assert told("your firm has contracts") == [
        "backoffice@banco.example",
        "trader@delta.example",
        "trader@pension.example",
    ]
    assert told("a counterparty's shortfall") == ["issuer@tesoro.example"]
    assert told(": done.") == ["backoffice@banco.example", "issuer@tesoro.example"]


def test_mail_is_sent_once_and_a_name_cannot_add_a_header(real_exchange):
    Mail.objects.all().delete()
    notices.queue_mail("nora@alfa.example", "Series\nBcc: spy@else.example", "Body")
    tasks.send_mail()
    tasks.send_mail()
    assert [(letter.subject, letter.recipients()) for letter in mail.outbox] == [
        ("Series Bcc: spy@else.example", ["nora@alfa.example"])
    ]


def test_mail_waits_while_its_server_is_down(real_exchange, monkeypatch):
    def refuse(*args):
        raise ConnectionRefusedError

    Mail.objects.all().delete()
    notices.queue_mail("nora@alfa.example", "Subject", "Body")
    with monkeypatch.context() as patch:
        patch.setattr(mail, "send_mail", refuse)
        tasks.send_mail()
    tasks.send_mail()
    assert (len(mail.outbox), Mail.objects.count()) == (1, 0)


def test_a_sandbox_sends_nothing(market):
    tasks.send_mail()
    assert (Mail.objects.exists(), mail.outbox) == (True, [])
