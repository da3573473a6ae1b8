"""Two firms take a euro CFD from its reports to its settlement, in Spanish, by clicking."""

import re

from pypdf import PdfReader

from tests.browser.clicks import act, click, fill, press, shows
from tests.browser.portal import Portal
from tests.browser.staff import eventually, go


def printed(page, name):
    with page.expect_download() as file:
        page.get_by_role("link", name=f"{name} (PDF)").click()
    return " ".join(PdfReader(file.value.path()).pages[0].extract_text().split())


def test_two_firms_report_differ_correct_confirm_cover_and_settle(playwright, server, person):
    days = Portal(playwright, server, "admin@bolsa.example").business_days_ahead()
    dealt, delivered, after = map(str, days[:3])
    staff = person("operations@bolsa.example")
    go(staff, dealt, "09:00")
    alfa, beta = person("trader@alfa.example"), person("trader@beta.example")
    managers = person("desk@alfa.example"), person("manager@beta.example")

    click(alfa, "Derivados")
    click(alfa, "Reportar una operación (CFD-1)")
    terms = {
        "Número de contratos": "3",
        "Monto de cada contrato": "25000",
        "Precio del contrato": "560,50",
    }
    fill(alfa, {"Contraparte": "Beta Imaginaria Valores", "Fecha de entrega": delivered, **terms})
    shows(alfa, "1 500,00 EUR", within="#preview")
    press(alfa, "Reportar una operación (CFD-1)")

    beta.goto(alfa.url)
    shows(beta, "Este es el CFD-2 que Alfa Ficticia")
    assert "Comisión" not in printed(beta, "CFD-2")
    act(beta, "Reportar nuestra parte (CFD-1)", {"Precio del contrato": "560,05"})
    alfa.reload()
    shows(alfa, "Las dos partes difieren", "Difiere", "560,05")
    act(beta, "Corregir", {"Precio del contrato": "560,50"})
    for manager, trader in zip(managers, (alfa, beta), strict=True):
        manager.goto(trader.url)
        shows(manager, "Las dos partes coinciden")
        act(manager, "Confirmar los términos")
    for page in (alfa, beta):
        page.reload()
        shows(page, "Numerado por la bolsa")
        assert "Firmado electrónicamente" in printed(page, "CFD-1")
        click(page, re.compile(r"^CFD \d+$"))
    contract = alfa.url

    act(
        alfa,
        "Aporte o retiro de efectivo (CFD-5)",
        {"Monto": "2000", "Medio": "Transferencia inmediata"},
    )
    shows(alfa, "Aplicado", "Euro/colón")

    go(staff, delivered, "11:00")
    for page in (alfa, beta):
        page.goto(contract)
        eventually(page, "garantía aún retenida")
        act(page, "Reportar la liquidación (CFD-LIQ-7)")
    assert "Tatiana Beta" in printed(beta, "CFD-LIQ-7 BETA")
    go(staff, after, "10:01")
    eventually(alfa, "Liquidado")
    assert server.command("verify").returncode == 0
