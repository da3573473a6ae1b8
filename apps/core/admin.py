from typing import Any

from django.apps import apps
from django.contrib import admin
from django.db.models import UUIDField
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from apps.core import selectors, views
from apps.core.actors import actor_of
from apps.core.models import Approval, AuditEntry, Deadline
from apps.core.web import links
from apps.core.web.backoffice import BackOffice


@admin.register(Approval)
class ApprovalAdmin(BackOffice):
    pages = views.ApprovalPages()
    list_filter = ("state",)


class _AboutSubjectAdmin(BackOffice):
    def get_changelist_instance(self, request: HttpRequest) -> Any:
        listed = super().get_changelist_instance(request)
        seen = selectors.subjects_seen(actor_of(request), listed.result_list)
        for record in listed.result_list:
            record.is_seen = (record.subject_type, record.subject_id) in seen
        return listed

    @admin.display(description=_("concerns"), ordering="subject_type")
    def concerns(self, record: Any) -> str:
        model = apps.get_model(record.subject_type)
        is_uuid = isinstance(model._meta.pk, UUIDField)
        number = record.subject_id[-6:] if is_uuid else record.subject_id
        name = f"{record.subject_kind} {number}"
        if not (record.is_seen and admin.site.is_registered(model)):
            return name
        url = links.admin_url(model, "change", record.subject_id)
        return format_html('<a class="rd-link" href="{}">{}</a>', url, name)


@admin.register(Deadline)
class DeadlineAdmin(_AboutSubjectAdmin):
    pages = views.DeadlinePages()
    more_columns = ("concerns", "what")

    @admin.display(description=_("action"))
    def what(self, deadline: Deadline) -> str:
        return selectors.action_label(deadline.action)


@admin.register(AuditEntry)
class AuditAdmin(_AboutSubjectAdmin):
    pages = views.AuditPages()
    more_columns = ("concerns", "what", "why")
    search_fields = ("=subject_id", "subject_type", "user__name", "user__email", "reason")

    @admin.display(description=_("action"))
    def what(self, entry: AuditEntry) -> str:
        return selectors.describe(entry)

    @admin.display(description=_("reason"))
    def why(self, entry: AuditEntry) -> str:
        return entry.shown_reason
