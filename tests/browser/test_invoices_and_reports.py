"""The public site, an invoice from its charge to its payment, and a report, in Spanish, by clicking."""

import re
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.clicks import act, click, fill, press, shows
from tests.invoices.papers import pdf_text, sheets


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("link", name=name, exact=True).first.click()
    return Path(started.value.path()).read_bytes()


def test_a_visitor_reads_the_market_and_the_bulletin(person):
    visitor = person()
    shows(visitor, "El mercado del", "Curva soberana CRC")
    click(visitor, "Información")
    click(visitor, "Curvas de rendimiento")
    click(visitor, re.compile(r"^TESORO "))
    code = visitor.locator("h1").inner_text().split()[-1]
    visitor.get_by_label("Buscador general").fill(code)
    with visitor.expect_navigation():
        visitor.keyboard.press("Enter")
    shows(visitor, "Precios y volúmenes", "Emisiones", within="main")
    click(visitor, "Información")
    click(visitor, "Boletines diarios")
    assert "Volumen por mercado" in pdf_text(download(visitor, "PDF"))
    assert "Volumen por mercado" in sheets(download(visitor, "XLSX"))


def test_staff_charge_and_invoice_and_the_firm_pays(server, person):
    desk, approver = person("operations@bolsa.example"), person("admin@bolsa.example")

    def with_approval(page, action, fields):
        desk.goto(page)
        click(desk, action)
        fill(desk, {"Entidad": "Banco Custodio de Fantasía", **fields})
        press(desk, action)
        approver.goto("/admin/")
        click(approver, re.compile(action))
        act(approver, "Aprobar")

    service = {
        "Servicio": "Solicitud especial, por hora: 50,00 USD",
        "Cantidad": "3",
        "Motivo": "=1+1",
    }
    with_approval("/charges/", "Cobrar un servicio", service)
    with_approval("/invoices/", "Facturar ahora a una entidad", {})

    bank = person("backoffice@banco.example")
    click(bank, re.compile("Factura F-BANCO"))
    invoice = bank.url
    assert "169,50" in pdf_text(download(bank, "PDF"))
    click(bank, "Solicitud especial, por hora")
    shows(bank, "3 × 50: =1+1", "19,50")
    bank.goto(invoice)
    act(bank, "Pagar con nuestro efectivo")
    shows(bank, "Sin saldo", "Efectivo depositado en la bolsa")
    assert server.command("verify").returncode == 0


def test_a_back_office_builds_saves_and_exports_a_report(person):
    office = person("backoffice@alfa.example")
    click(office, "Información")
    click(office, "Reportes")
    fill(office, {"Alcance": "Totales del mercado", "Agrupar por": "Emisor"})
    press(office, "Generar el reporte")
    expect(office.locator("main svg").first).to_be_visible()
    act(office, "Guardar el reporte", {"Nombre": "Mercado por emisor"})
    shows(office, "Mercado por emisor", "TESORO", within="main")

    office.goto("/exports/")
    click(office, "Exportar en segundo plano")
    fill(office, {"Qué exportar": "Contratos", "Formato": "XLSX"})
    press(office, "Exportar en segundo plano")
    shows(office, "Lista para descargar")  # the page follows the worker by itself
    (rows,) = sheets(download(office, "Descargar")).values()
    assert len(rows) > 20
