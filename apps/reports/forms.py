from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.actors import Actor
from apps.core.forms import InputForm, fields
from apps.core.web.pages import open_lists
from apps.reports import rules
from apps.reports.models import SavedReport
from apps.reports.selectors.running import Report
from apps.reports.selectors.universes import UNIVERSES, Scope

REPORT = "report"
_FILTERS = ("security", "venue", "kind", "instrument", "side", "account", "state", "currency")


def _word(label: Any) -> forms.CharField:
    return forms.CharField(label=label, required=False, max_length=60)


def _choice(label: Any, choices: Any = ()) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, required=False, choices=choices)


class ReportForm(InputForm):
    """Which filters and groups there are depends on the `universe`."""

    universe = _choice(_("Subject"), [(key, one.title) for key, one in UNIVERSES.items()])
    scope = _choice(_("Scope"), [("own", _("Own detail")), ("market", _("Market totals"))])
    period = _choice(
        _("Period"),
        [
            *(("", _("Between the dates")), ("today", _("Today")), ("30_days", _("Last 30 days"))),
            *(
                ("month", _("This month")),
                ("last_month", _("Last month")),
                ("year", _("This year")),
            ),
        ],
    )
    since = fields.DateField(label=_("From"), required=False)
    until = fields.DateField(label=_("To"), required=False)
    security, venue, kind = _word(_("Security")), _word(_("Venue")), _choice(_("Market"))
    instrument, side = _choice(_("Instrument")), _choice(_("Side"))
    account, state, currency = _word(_("Account")), _choice(_("State")), _word(_("Currency"))
    group, then = _choice(_("Group by")), _choice(_("And then by"))
    chart = _choice(_("Chart of"))
    page = forms.IntegerField(required=False, min_value=1, max_value=100_000)

    def prepare(self) -> None:
        self.subject = (
            self.data.get("universe")
            if self.data.get("universe") in list(UNIVERSES)
            else "contracts"
        )
        self.chosen = UNIVERSES[str(self.subject)]
        groups = {one.key: one for one in self.chosen.groups}
        for name in _FILTERS:
            if name not in groups:
                del self.fields[name]
                continue
            self.fields[name].label = groups[name].label
            if groups[name].choices:
                self.offer_choices(name, [("", _("All")), *groups[name].choices.items()])
        for name in ("group", "then"):
            self.offer_choices(
                name, [("", "—"), *((key, one.label) for key, one in groups.items())]
            )
        additive = [one for one in self.chosen.totals if not one.of_one_security]
        self.offer_choices("chart", [(one.key, one.label) for one in additive])
        for name in ("since", "until"):
            self.show_only(name, when="period", among=[""])

    def shown_fields(self) -> list[forms.BoundField]:
        hidden = ("universe", "page", "scope" if self.chosen.is_public else "")
        return [field for field in self if field.name not in hidden]

    def clean(self) -> None:
        asked = self.cleaned_data
        if asked.get("since") and asked.get("until") and asked["since"] > asked["until"]:
            self.add_error(
                "until", forms.ValidationError(_("It ends before it begins."), "backwards")
            )
        if asked.get("scope") != "market":
            return
        private = {one.key for one in (*self.chosen.groups, *self.chosen.totals) if one.private}
        for name, value in list(asked.items()):
            if (value if name in ("group", "then", "chart") else value and name) in private:
                told = _("The market's totals cannot be told apart by this.")
                self.add_error(name, forms.ValidationError(told, "private"))

    def report(self) -> Report:
        asked = self.cleaned_data
        filters = {name: asked[name] for name in _FILTERS if asked.get(name)}
        dates = asked["since"], asked["until"]
        first, last = rules.span(asked["period"], clock.today()) if asked["period"] else dates
        scope = Scope(self.actor, asked["scope"] == "market", first, last, frozenset(filters))
        groups = list(dict.fromkeys(filter(None, (asked["group"], asked["then"]))))
        return Report(self.chosen, scope, filters, groups)

    def arguments(self) -> dict[str, Any]:
        return {"report": self.report(), "page": self.cleaned_data["page"]}

    def query(self) -> str:
        """Its terms, with nothing empty and no page."""
        terms = QueryDict(mutable=True)
        terms.update({k: str(v) for k, v in self.cleaned_data.items() if v and k != "page"})
        return terms.urlencode()


def report_form(actor: Actor, query: str) -> ReportForm:
    """Valid, or else refused."""
    form = ReportForm(QueryDict(query).dict(), actor=actor, canonical=True)
    form.require_valid()
    return form


def _query_field() -> forms.CharField:
    return forms.CharField(
        label=_("Terms"),
        required=False,
        max_length=2000,
        help_text=_("The filters, as the page's address has them."),
    )


class SaveForm(InputForm):
    intro = _("One of the same name is replaced. A colleague who opens it sees only what they may.")
    linkable = ("query",)
    name = forms.CharField(label=_("Name"), max_length=100)
    is_shared = forms.BooleanField(label=_("Share it with my colleagues"), required=False)
    query = _query_field()


class DeleteForm(InputForm):
    report = forms.ModelChoiceField(SavedReport.objects.none(), label=_("Saved report"))

    def prepare(self) -> None:
        self.offer(
            "report", SavedReport.objects.filter(user_id=self.actor.user_id or 0).order_by("name")
        )


class ExportForm(InputForm):
    intro = _(
        "The file is made in the background. You can follow it, and are told when it is ready."
    )
    linkable = ("source", "query", "format")
    source = forms.ChoiceField(label=_("What to export"))
    format = forms.ChoiceField(
        label=_("Format"), initial="csv", choices=[("csv", "CSV"), ("xlsx", "XLSX"), ("txt", "TXT")]
    )
    query = _query_field()

    def prepare(self) -> None:
        lists = sorted(open_lists(self.actor).items(), key=lambda named: named[1].heading)
        self.offer_choices(
            "source", [(REPORT, _("Report")), *((k, one.heading) for k, one in lists)]
        )
