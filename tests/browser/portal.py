import re
from datetime import date, timedelta

from apps.sandbox.cast import PASSWORD


class Portal:
    """Someone signed in, with no browser."""

    def __init__(self, playwright, server, email):
        self.http = playwright.request.new_context(base_url=server.url, timeout=120_000)
        self.post("/account/sign-in/", username=email, password=PASSWORD)
        self.token = re.search(r'id="token">(\w+)<', self.post("/account/", days="1"))[1]

    def post(self, path, **form):
        csrf = re.search(r'csrfmiddlewaretoken" value="(\w+)', self.http.get("/").text())[1]
        return self.http.post(path, form={"csrfmiddlewaretoken": csrf, **form}).text()

    def read(self, path):
        return self.http.get(
            f"/api/v1/{path}", headers={"Authorization": f"Bearer {self.token}"}
        ).json()

    def today(self):
        return date.fromisoformat(self.read("clock/")["now"][:10])

    def business_days_ahead(self):
        holidays = {holiday["day"] for holiday in self.read("holidays/?limit=1000")["results"]}
        today = self.today()
        ahead = (today + timedelta(days=days) for days in range(1, 30))
        return [day for day in ahead if day.weekday() < 5 and str(day) not in holidays]
