import dataclasses
import io
import re
import zipfile
from datetime import datetime
from decimal import Decimal as D
from xml.etree import ElementTree

import pytest
from xsdata.formats.dataclass.parsers import XmlParser

from apps.clearing.models import Sheet
from apps.clearing.rules import iso20022
from apps.clearing.services import allocating, reconciling
from apps.core import clock
from tests.clearing.deals import OFFICE, OPENING, batch, deal, stock
from tests.market import BOND, SHARE, TUESDAY, WEDNESDAY, errors, refused


@pytest.fixture
def settled(market):
    stock(market, "BETA", 5000)
    stock(market, "ALFA", 30, SHARE)
    number = deal("ALFA", "BETA", 3000, 1000, buyer_commission=D(7))
    deal("BETA", "ALFA", 30, 400, code=SHARE)
    split = "ALFA-1: 1000; ALFA-2: 2000"
    market.do(allocating.allocate_sides, OFFICE, contracts=str(number), accounts=split)
    market.go(WEDNESDAY, "15:00")
    return number


def test_each_depository_gets_its_own_net_file_and_the_bank_gets_the_cash(market, settled):
    def file(name):
        url = f"/admin/clearing/batch/{batch().pk}/file/?depository={name}"
        lines = market.browser("operations").get(url).text.splitlines()[1:]
        return [line.removeprefix("L-20270303,2027-03-03,settled,") for line in lines]

    assert file("SAC") == [
        f"ALFA,ALFA-1,{BOND},1000.00",
        f"ALFA,ALFA-2,{BOND},2000.00",
        f"BETA,BETA-0,{BOND},-3000.00",
    ]
    assert file("INTERCLEAR") == [f"ALFA,ALFA-0,{SHARE},-30.00", f"BETA,BETA-0,{SHARE},30.00"]
    assert file("SINPE") == ["ALFA,,CRC,-607.00", "BETA,,CRC,600.00", ",,CRC,7.00"]


def reconcile(market, depository, day, *rows):
    content = "\n".join(["Miembro;Cuenta;ISIN;Saldo", *rows]).encode()
    return reconciling.upload_statement(
        actor=market.actor("operations"), depository=depository, day=day, content=content
    )


def test_a_statement_shows_what_differs_what_it_lacks_and_what_the_ledger_lacks(market, settled):
    rows = (f"alfa;alfa-1;{BOND};1000", f"BETA;BETA-0;{BOND};1999,5", f"NADIE;X;{BOND};5")
    found = reconcile(market, "SAC", WEDNESDAY, *rows)
    assert [(one.account, one.difference) for one in found.differences] == [
        ("ALFA-2", -2000),
        ("BETA-0", D("-0.5")),
        ("X", 5),
    ]
    page = market.browser("operations").get(found.get_absolute_url())
    assert (found.state, found.compared, "1,999.50" in page.text) == ("open", 4, True)


def test_a_statement_is_held_against_the_close_of_its_own_day(market, settled):
    assert reconcile(market, "SAC", TUESDAY, f"BETA;BETA-0;{BOND};5000").state == "agreed"
    cash = reconcile(market, "SINPE", WEDNESDAY, f"ALFA;;CRC;{OPENING - 607}")
    assert ("ALFA", "CRC") not in [(one.member, one.asset) for one in cash.differences]


@pytest.mark.parametrize(
    ("row", "code"),
    [
        (f"ALFA;ALFA-0;{SHARE};1", "other_depository"),
        (f"ALFA;;{BOND};1", "wrong_account"),
        (f"ALFA;ALFA-0;{BOND};-1", "negative"),
    ],
)
def test_a_row_that_cannot_be_of_this_depository_is_refused(market, row, code):
    assert refused(reconcile, market, "SAC", clock.today(), row).codes == [code]


def faults(node, path="Document"):
    """Against the schema's own facets, which its generated classes carry and do not enforce."""
    for field in dataclasses.fields(node):
        rules, value = field.metadata, getattr(node, field.name)
        values = value if isinstance(value, list) else [] if value is None else [value]
        where = f"{path}/{rules.get('name', '')}"
        if len(values) < rules.get("min_occurs", rules.get("required", 0)):
            yield f"{where} is missing"
        for one in values:
            if dataclasses.is_dataclass(one):
                yield from faults(one, where)
            elif isinstance(one, D):
                if (
                    one < rules.get("min_inclusive", one)
                    or -one.as_tuple().exponent > rules["fraction_digits"]
                ):
                    yield f"{where} is out of range"
            elif isinstance(one, str) and not (
                rules.get("min_length", 0) <= len(one) <= rules.get("max_length", len(one))
                and re.fullmatch(rules.get("pattern", ".*"), one)
            ):
                yield f"{where} is malformed"
    is_set = [f for f in dataclasses.fields(node) if getattr(node, f.name) not in (None, [])]
    if "Choice" in type(node).__name__ and len(is_set) != 1:
        yield f"{path} must have exactly one child"


def read(content, message):
    """Gives a function from a path to its texts."""
    assert list(faults(XmlParser().from_bytes(content, iso20022.document(message)))) == []
    root, space = ElementTree.fromstring(content), iso20022.namespace(message)
    assert root.tag == f"{{{space}}}Document"
    return lambda path: [node.text for node in root.findall(f".//{path}", {"": space})]


def test_each_account_gets_its_confirmation_with_its_part_of_the_cash(market, settled):
    sheet = Sheet.objects.get(member__code="ALFA")
    answer = market.api(OFFICE).get(f"sheets/{sheet.pk}/confirmations/")
    archive = zipfile.ZipFile(io.BytesIO(answer.content))
    messages = [read(archive.read(name), iso20022.CONFIRMATION) for name in archive.namelist()]
    paths = ("SctiesMvmntTp", "SfkpgAcct/Id", "FaceAmt", "Unit", "SttldAmt/Amt", "CdtDbtInd")
    assert [[text for path in paths for text in at(path)] for at in messages] == [
        ["RECE", "ALFA-1", "1000.00", "333.33", "DBIT"],
        ["RECE", "ALFA-2", "2000.00", "666.67", "DBIT"],
        ["DELI", "ALFA-0", "30.00", "400.00", "CRDT"],
    ]
    assert messages[0]("FctvSttlmDt/Dt/DtTm") == ["2027-03-03T15:00:00-06:00"]
    assert market.api(OFFICE).get(f"sheets/{sheet.pk}/confirmations/", page=2).status_code == 404


def test_holdings_are_reported_as_they_are_or_as_they_were(market, settled):
    def report(**query):
        content = market.api("beta").get("iso20022/holdings/", account="BETA-0", **query).content
        at = read(content, iso20022.HOLDINGS)
        return list(zip(at("OthrId/Id"), at("AggtBal/Qty/Qty/Qty/*"), strict=True))

    assert report() == [(BOND, "2000.00"), (SHARE, "30.00")]
    assert report(day=TUESDAY) == [(BOND, "5000.00")]
    other = market.api(OFFICE).get("iso20022/holdings/", account="BETA-0")
    assert errors(other) == [("invalid_choice", "account")]


def test_an_isin_is_named_as_one_and_a_series_name_stays_text():
    security = iso20022.Security("CRG0000B92H3", "A <&> \x0b B", is_debt=True)
    at = datetime.fromisoformat("2027-03-01T09:00-06:00")
    content = iso20022.holdings("A-1", at, [iso20022.Holding(security, D(5), D(2))])
    found = read(content, iso20022.HOLDINGS)
    assert (found("ISIN"), found("Desc")) == (["CRG0000B92H3"], ["A <&>  B"])
    broken = content.replace(b"<PgNb>1</PgNb>", b"").replace(b"B92H3", b"B92")
    parsed = XmlParser().from_bytes(broken, iso20022.document(iso20022.HOLDINGS))
    assert len(list(faults(parsed))) == 2
