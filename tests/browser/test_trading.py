"""Two browsers trade by keyboard, through a call and then directly. Neither page is ever reloaded."""

import re

from playwright.sync_api import expect

from tests.browser.clicks import click, shows
from tests.browser.portal import Portal


def send(page, key, price, quantity):
    page.keyboard.press("Escape")
    page.keyboard.press(key)
    page.keyboard.type(price)
    page.keyboard.press("Tab")
    page.keyboard.type(quantity)
    shows(page, "Valor transado", within="#preview")
    page.keyboard.press("Enter")
    expect(page.locator("#ticket [name=quantity]")).to_have_value("")


def test_two_firms_trade_through_a_call_and_directly(playwright, server, person):
    staff = Portal(playwright, server, "admin@bolsa.example")
    staff.post("/sandbox/clock/", day=str(staff.business_days_ahead()[0]), hour="10:30")
    alfa, beta = person("trader@alfa.example"), person("trader@beta.example")
    for page in (alfa, beta):
        click(page, "Mercado")
        click(page, "TESORO DOLAR-1")
        shows(page, "Negociación continua", "No: mediante llamada a mercado")

    # The day's first match goes to a call, and its five trades form the reference price.
    for _ in range(5):
        send(alfa, "v", "99,70", "60000")
    shows(beta, "300 000", "99,70", within="table.sell")
    send(beta, "c", "99,70", "300000")
    shows(alfa, "Llamada a mercado", within=".phase")
    expect(alfa.locator(".phase [role=timer]")).to_have_text(re.compile(r"^0[01]:\d\d$"))
    alfa.get_by_role("button", name="Cancelar", exact=True).first.click()
    shows(alfa, "no se puede cancelar (COVE, sección 3j)", within="#said")
    staff.post("/sandbox/clock/next/")
    shows(beta, "etapa ciega", within=".phase")
    shows(beta, "•••", within="table.sell")
    staff.post("/sandbox/clock/next/")
    shows(beta, "Compra TESORO DOLAR-1", "99,70", within=".fills")
    shows(alfa, "99,2015 – 100,1985", within=".marks")

    # Inside the band, clicking a price and pressing Enter trades at once.
    send(alfa, "v", "99,90", "7000")
    alfa.get_by_role("button", name="Modificar").click()
    alfa.keyboard.type("99,85\n")
    beta.locator("table.sell").get_by_role("button", name="99,85").click()
    beta.keyboard.type("4000\n")
    shows(beta, "Calzada", within="#said")
    shows(alfa, "99,85", "4 000", within=".fills")
    shows(beta, "3 000", within="table.sell")
    assert "BETA" not in alfa.locator("main").inner_text()

    alfa.on("dialog", lambda dialog: dialog.accept())
    alfa.keyboard.press("Escape")
    alfa.keyboard.press("Shift+X")
    shows(beta, "Sin ofertas", within="table.sell")
    assert server.command("verify").returncode == 0
