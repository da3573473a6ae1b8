import re

import pytest
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice
from knox.models import AuthToken

from apps.core.models import Mail
from apps.participants.services import users
from apps.sandbox.cast import PASSWORD

TRADER, STAFF = "trader@alfa.example", "operations@bolsa.example"


def sign_in(browser, email, password=PASSWORD):
    return browser.post("/account/sign-in/", {"username": email, "password": password}, follow=True)


def code(email, steps_ahead=0):
    return f"{totp(TOTPDevice.objects.get(user__email=email).bin_key, drift=steps_ahead):06d}"


def choose_password(browser, email, password):
    link = re.search(
        r"/account/password/\S+", Mail.objects.filter(recipient=email).latest("pk").body
    )[0]
    form = browser.get(link, follow=True).request["PATH_INFO"]
    return browser.post(form, {"new_password1": password, "new_password2": password}, follow=True)


def test_five_wrong_passwords_lock_an_address_until_it_is_unlocked(market):
    browser = market.browser()
    for attempt in range(5):
        sign_in(browser, TRADER.upper() if attempt % 2 else TRADER, "wrong")
    assert "Sign-in is locked" in sign_in(browser, TRADER).text
    assert "Berta Alfa" in sign_in(market.browser(), "backoffice@alfa.example").text
    market.do(users.unlock_user, "alfa_administrator", market.user(TRADER))
    assert "Tomás Alfa" in sign_in(browser, TRADER).text


def test_a_password_link_works_once_and_ends_other_sign_ins(market):
    elsewhere, browser = market.browser("alfa"), market.browser()
    known, unknown = (
        browser.post("/account/password/forgotten/", {"email": e})
        for e in (TRADER, "no@one.example")
    )
    assert (known.status_code, known.url) == (unknown.status_code, unknown.url)
    assert "too common" in choose_password(browser, TRADER, "password123").text
    assert "Your password is set" in choose_password(browser, TRADER, "a new passphrase").text
    assert "has expired" in choose_password(market.browser(), TRADER, "another passphrase").text
    assert elsewhere.get("/contracts/").status_code == 302
    assert "Tomás Alfa" in sign_in(browser, TRADER, "a new passphrase").text


def test_an_invited_user_chooses_a_password_and_joins_the_inviters_firm(market):
    invitation = {
        "name": "Nora",
        "email": "nora@alfa.example",
        "roles": ["trader"],
        "language": "en",
        "firm": "BETA",
    }
    market.browser("alfa_administrator").post("/users/invite/", invitation)
    choose_password(browser := market.browser(), "nora@alfa.example", "her own passphrase")
    assert "Nora · ALFA" in sign_in(browser, "nora@alfa.example", "her own passphrase").text


@pytest.mark.parametrize("page", ["/admin/", "/contracts/", "/account/", "/inbox/"])
def test_staff_get_nowhere_without_a_second_factor_outside_a_sandbox(real_exchange, page):
    sign_in(browser := real_exchange.browser(), STAFF)
    assert browser.get(page).url.startswith("/account/second-factor/")


def test_staff_enrol_and_then_need_a_fresh_code_each_time(real_exchange):
    assert 'id="secret"' in sign_in(browser := real_exchange.browser(), STAFF).text
    first = code(STAFF)
    assert (
        "Work queue" in browser.post("/account/second-factor/", {"code": first}, follow=True).text
    )
    assert (
        "must use two-step"
        in browser.post("/account/second-factor/off/", {"code": code(STAFF, 1)}).text
    )

    assert 'id="secret"' not in sign_in(browser := real_exchange.browser(), STAFF).text
    assert "already been used" in browser.post("/account/second-factor/", {"code": first}).text
    TOTPDevice.objects.update(throttling_failure_count=8)
    assert (
        "Too many wrong codes"
        in browser.post("/account/second-factor/", {"code": code(STAFF, 1)}).text
    )
    TOTPDevice.objects.update(throttling_failure_count=0)
    assert browser.post("/account/second-factor/", {"code": code(STAFF, 1)}).url == "/admin/"


def test_a_member_who_turns_on_a_second_factor_is_held_to_it(market):
    (browser := market.browser("alfa")).get("/account/second-factor/")
    browser.post("/account/second-factor/", {"code": code(TRADER)})
    sign_in(again := market.browser(), TRADER)
    assert again.get("/bids/").url.startswith("/account/second-factor/")
    market.do(
        users.reset_second_factor, "alfa_administrator", market.user(TRADER), reason="Lost phone"
    )
    assert again.get("/bids/").url.startswith("/account/sign-in/")
    choose_password(again, TRADER, "a new passphrase")
    assert "Tomás Alfa" in sign_in(again, TRADER, "a new passphrase").text


def test_a_token_is_shown_once_stored_hashed_and_revocable(market):
    browser = market.browser("alfa")
    token = re.search(r'id="token">(\w+)<', browser.post("/account/", {"days": 30}).text)[1]
    assert token not in browser.get("/account/").text
    assert token not in str(list(AuthToken.objects.values()))

    def me():
        return market.browser().get(
            "/api/v1/users/me/", headers={"Authorization": f"Bearer {token}"}
        )

    market.browser("beta").post(f"/account/tokens/{AuthToken.objects.get().token_key}/revoke/")
    assert me().json()["email"] == TRADER
    browser.post(f"/account/tokens/{AuthToken.objects.get().token_key}/revoke/")
    assert me().status_code == 401


def test_removing_a_user_ends_their_sign_ins_and_tokens_for_good(market):
    browser, api, user = market.browser("alfa"), market.api("alfa"), market.user("alfa")
    market.do(users.remove_user, "alfa_administrator", user, reason="Left the firm")
    market.do(users.restore_user, "alfa_administrator", user)
    assert (browser.get("/bids/").status_code, api.get("bids/").status_code) == (302, 401)


def test_signing_in_never_leads_off_the_site(market):
    form = {"username": TRADER, "password": PASSWORD}
    assert market.browser().post("/account/sign-in/?next=//elsewhere.example/", form).url == "/"
    assert (
        market.browser()
        .post("/account/language/", {"language": "en", "next": "//elsewhere.example/"})
        .url
        == "/"
    )
