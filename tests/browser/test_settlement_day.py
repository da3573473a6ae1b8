"""A broker allocates, gives up, runs short and funds, in Spanish, by clicking. Celery settles."""

import re

from playwright.sync_api import expect
from pypdf import PdfReader

from tests.browser.clicks import act, click, fill, press, shows
from tests.browser.staff import eventually, go, shell

# Delta, which has next to no cash, wins two bids. It prints the day on which they settle.
AUCTION = """
import random
from datetime import time
from apps.auctions.services import allotting, bidding, filing
from apps.core import clock
from apps.sandbox.simulation import primary
from apps.sandbox.simulation.engine import Day, do, person

def go(day, hour):
    Day(day, 0, random.Random()).play([], until=time(hour))

go(clock.today(), 17)
terms = {"method": "american", "settlement_days": 2}
auction = primary.file_auction("FIJO", terms, Day(clock.today(), 0, random.Random()))
do(filing.approve_auction, person("operations@bolsa.example"), auction)
go(auction.day, 9)
for quantity in (200_000_000, 300_000_000):
    do(bidding.place_bid, person("trader@delta.example"), auction, price=100, quantity=quantity)
go(auction.day, 11)
do(allotting.allot_auction, person("issuer@tesoro.example"), auction, amount=500_000_000)
go(auction.day, 13)
print(type(auction).objects.get(pk=auction.pk).settlement_date)
"""


def tick(page, quantity, action):
    click(page, "Liquidación")
    click(page, "Por asignar")
    cell = page.locator("td", has_text=re.compile(rf"^{quantity}\s000\s000$"))
    page.locator("tr", has=cell).get_by_role("checkbox").check()
    press(page, action)


def test_allocate_give_up_accept_run_short_fund_and_settle(server, person):
    day = shell(server, AUCTION)
    delta, bank = person("trader@delta.example"), person("backoffice@banco.example")
    desk, second = person("operations@bolsa.example"), person("admin@bolsa.example")

    tick(delta, 200, "Asignar")
    fill(delta, {"Cuentas": "DELTA-1 150 000 000\nDELTA-2 40 000 000"})
    press(delta, "Asignar")
    shows(delta, "las cuentas suman 190")
    fill(delta, {"Cuentas": "DELTA-1 150 000 000\nDELTA-2 50 000 000"})
    press(delta, "Asignar")
    shows(delta, "Asignado, sin confirmar", within="table")

    tick(delta, 300, "Derivar")
    fill(delta, {"Custodio": "Banco Custodio de Fantasía", "Cuentas": "BANCO-0"})
    press(delta, "Derivar")
    bank.reload()
    bank.get_by_role("link", name="Derivación del contrato").last.click()
    shows(bank, "Delta Inventada", "BANCO-0")
    act(bank, "Aceptar")

    delta.goto("/")
    shows(delta, "habrá estos faltantes")
    go(desk, day, "14:16")
    desk.goto("/admin/")
    click(desk, re.compile("Tablero de operaciones"))
    eventually(desk, "Efectivo bloqueado")
    shows(desk, "DELTA", "Buscar la mejor exclusión")

    delta.goto("/outlook/")
    click(delta, "Fondear")
    fill(delta, {"Referencia": "SINPE-1"})
    press(delta, "Anunciar un depósito de efectivo")
    desk.reload()
    click(desk, "Verificar que haya llegado")
    click(desk, "Acreditar")
    press(desk, "Acreditar")
    second.goto(desk.url)
    act(second, "Aprobar")
    delta.goto("/outlook/")
    shows(delta, "todo lo pendiente está cubierto")

    go(desk, day, "15:00")
    click(delta, "Hojas")
    click(delta, f"L-{day.replace('-', '')}")
    eventually(delta, "Confirmaciones ISO 20022")
    shows(delta, "Liquidada", "DELTA-1, DELTA-2", "Incluido")
    with delta.expect_download() as sheet:
        delta.get_by_role("link", name="PDF").click()
    assert "Hoja de liquidación" in PdfReader(sheet.value.path()).pages[0].extract_text()
    for page, account, quantity in ((delta, "DELTA-2", 50), (bank, "BANCO-0", 300)):
        page.goto(f"/statement/?kind=settlement&since={day}&search={account}")
        expect(page.locator("tbody")).to_contain_text(re.compile(rf"{quantity}\s000\s000,00"))
    assert server.command("verify").returncode == 0
