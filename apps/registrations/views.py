import django_filters
from django.utils.translation import gettext_lazy as _

from apps.core.actors import Actor
from apps.core.web import tables
from apps.core.web.facts import Line, Sections
from apps.core.web.pages import Pages
from apps.registrations import services
from apps.registrations.forms import WITHOUT_ACCOUNTS
from apps.registrations.models import Registration
from apps.trading.views import columns


class RegistrationTable(tables.Table):
    entered_at = columns.entered_at()
    title = tables.Column(_("Concerns"), orderable=False)
    firm = tables.Column(_("Registered by"), "firm__code")
    counterparty = tables.Column(_("Counterparty"), "counterparty__code")
    state = tables.State(_("State"))


class RegistrationFilters(django_filters.FilterSet):
    search = tables.Search("firm__code", "counterparty__code")
    state = tables.choice(Registration.State.choices)


class RegistrationPages(Pages):
    model, table, filters = Registration, RegistrationTable, RegistrationFilters
    actions, live = (
        tuple(product.start for product in services.PRODUCTS.values() if product.start),
        True,
    )
    empty = _(
        "A deal agreed outside the exchange is registered here by one side, and confirmed by the other."
    )

    def sections(self, viewer: Actor, row: Registration) -> Sections:
        is_own = viewer.sees_all or viewer.is_of(row.firm_id)
        own: list[Line] = ["account"] if is_own and row.product not in WITHOUT_ACCOUNTS else []
        return [
            (_("Terms"), services.PRODUCTS[row.product].facts(row.terms)),
            (
                _("Registration"),
                ["firm", *own, "counterparty", "addressee", "entered_at", "expires_at", "contract"],
            ),
        ]
