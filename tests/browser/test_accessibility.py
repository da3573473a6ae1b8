"""axe-core over each kind of page, as the people who use it, at a desk and on a phone."""

import pytest
from axe_playwright_python.sync_playwright import Axe

WIDTHS = (1280, 390)

# After a path, “>” opens the list's first row, and “!” sends the form empty.
WALKS = {
    None: ("/", "/account/sign-in/!", "/auctions/>", "/market/", "/curves/", "/complaints/file/"),
    "trader@alfa.example": (
        *("/", "/trading/", "/contracts/", "/contracts/>", "/repo-offers/borrow/"),
        *("/drafts/import/!", "/reports/", "/inbox/", "/account/"),
    ),
    "issuer@tesoro.example": ("/", "/emissions/file/!"),
    "backoffice@alfa.example": ("/sides/", "/sheets/>"),
    "admin@bolsa.example": (
        *("/admin/", "/admin/clearing/batch/board/", "/admin/auctions/auction/"),
        *("/admin/emissions/emission/>", "/admin/rulebook/holiday/add/!", "/sandbox/clock/"),
    ),
}


def visit(page, stop):
    assert page.goto(stop.rstrip(">!")).ok, stop
    if stop.endswith(">"):
        assert page.goto(page.locator("#content tbody a").first.get_attribute("href")).ok, stop
    elif stop.endswith("!"):
        with page.expect_navigation():
            page.locator("#content form[method=post]").first.evaluate("form => form.submit()")
        assert page.locator(".note.error").is_visible(), stop


def faults(page):
    found = [
        f"{violation['id']}: {node['html'][:160]}"
        for violation in Axe().run(page, options={"reporter": "no-passes"}).response["violations"]
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"][:3]
    ]
    if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
        found.append("the page scrolls sideways")
    return found


@pytest.mark.parametrize("email", WALKS)
def test_no_page_has_a_serious_violation_or_scrolls_sideways(person, email):
    page, found = person(email), []
    for stop in WALKS[email]:
        visit(page, stop)
        for width in WIDTHS:
            page.set_viewport_size({"width": width, "height": 800})
            found += [f"{stop} at {width}: {fault}" for fault in faults(page)]
    assert not found, "\n".join(found)


def test_the_apis_reference_has_no_serious_violation(person):
    page = person()
    page.goto("/api/v1/docs/")
    page.locator(".opblock-tag").first.click()
    page.locator(".opblock").first.wait_for()
    assert faults(page) == []
