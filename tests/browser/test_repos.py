"""A repo from its offer to its second leg, through a fall and a call, in Spanish, by clicking."""

import re

from playwright.sync_api import expect

from tests.browser.clicks import act, click, fill, press, shows
from tests.browser.portal import Portal
from tests.browser.staff import eventually, go, shell

# It prints the security that backs the repo, once there is a price for it and RREP is open.
MORNING = """
from datetime import time
from apps.core import clock
from apps.core.actors import CLOCK
from apps.emissions.services import admit_emission
from apps.ledger.services.movements import record_securities
from apps.participants.models import CustodyAccount
from apps.rulebook.selectors import calendar
from apps.sandbox import services
from apps.sandbox.simulation.engine import do, person
from apps.sandbox.simulation.listing import file_emission
from apps.valuation.services.vectors import send_vector

day = calendar().add(clock.today(), 1)
services.play_until(actor=CLOCK, to=clock.at(day, time(10)))
terms = {"kind": "zero", "currency": "CRC", "authorised": 10**12, "minimum": 1000, "multiple": 1000}
paper = file_emission("TESORO", "PRENDA", terms | {"issue_date": day, "maturity": calendar().add(day, 400)})
do(admit_emission, person("listing@bolsa.example"), paper)
held = {"account": CustodyAccount.objects.get(code="GAMA-0").pk, "emission": paper.code, "quantity": 10**9}
do(record_securities, person("operations@bolsa.example"), direction="paid_in", reference="T", **held)
send_vector(actor=person("vendor@precios.example"), day=day, content=f"isin;price\\n{paper.code};90".encode())
services.play_until(actor=CLOCK, to=clock.at(calendar().add(day, 1), time(10)))
print(paper.code)
"""


def test_borrow_lend_fall_call_answer_and_repay(server, person, playwright):
    code = shell(server, MORNING)
    days = Portal(playwright, server, "trader@gama.example").business_days_ahead()
    gama, beta = person("trader@gama.example"), person("trader@beta.example")
    vendor, desk = person("vendor@precios.example"), person("operations@bolsa.example")

    click(gama, "Reportos")
    click(gama, "Captar")
    gama.get_by_label("Emisión", exact=True).select_option(code)
    term = str((days[4] - days[0]).days)
    fill(gama, {"Cantidad": "100 000 000", "Plazo en días": term, "Tasa anual (%)": "9,87"})
    shows(gama, "Primera parte", "Segunda parte")
    press(gama, "Captar")

    click(beta, "Reportos")
    beta.locator("tr", has_text="9,87").get_by_role("link").click()
    expect(beta.locator("main")).not_to_contain_text("Gama")
    act(beta, "Invertir")
    shows(beta, "9,87")

    go(desk, str(days[0]), "15:10")
    vendor.goto("/vectors/")
    click(vendor, "Enviar un vector")
    fill(vendor, {"Archivo": ("vector.csv", f"isin;precio\n{code};80".encode())})
    press(vendor, "Revisar el archivo")
    press(vendor, "Confirmar y enviar")
    shows(vendor, "Listo.")

    go(desk, str(days[1]), "09:00")
    click(gama, "Llamadas a margen")
    eventually(gama, "Por atender")
    gama.locator("tr", has_text="Reporto").filter(has_text="Por atender").get_by_role(
        "link"
    ).first.click()
    expect(gama.locator("main svg").first).to_be_visible()
    click(gama, "Atender con valores")
    gama.get_by_label("Emisión", exact=True).select_option(code)
    fill(gama, {"Cantidad": "20 000 000"})
    press(gama, "Atender con valores")
    shows(gama, "Atendida", "Aporte")

    go(desk, str(days[4]), "15:00")
    gama.get_by_role("link", name=re.compile(r"^Reporto \d+$")).first.click()
    eventually(gama, "Liberada")
    gama.goto(f"/holdings/?search={code}")
    expect(gama.locator("tbody")).to_contain_text(re.compile(r"1\s000\s000\s000,00"))
    assert server.command("verify").returncode == 0
