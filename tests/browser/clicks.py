"""What a person does on a page."""

from playwright.sync_api import expect


def click(page, name):
    page.get_by_role("link", name=name, exact=isinstance(name, str)).first.click()
    page.wait_for_load_state()


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=isinstance(name, str)).click()


def act(page, action, fields=None):
    click(page, action)
    fill(page, fields or {})
    press(page, action)
    expect(page.locator("body")).to_contain_text("Listo.")


def fill(page, fields):
    for label, value in fields.items():
        field = page.get_by_label(label, exact=True)
        if isinstance(value, tuple):
            field.set_input_files(
                {"name": value[0], "mimeType": "application/octet-stream", "buffer": value[1]}
            )
        elif field.evaluate("element => element.tagName") == "SELECT":
            field.select_option(label=value)
        else:
            field.fill(value)


def shows(page, *texts, within="body"):
    for text in texts:
        expect(page.locator(within)).to_contain_text(text)
