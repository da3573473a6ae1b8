"""Actions and state machines, declared once for the portal, the API, the admin and the docs."""

from apps.core.workflow.actions import ACTIONS, Action, action, seconded
from apps.core.workflow.machine import WORKFLOWS, Awaiting, Transition, Workflow
from apps.core.workflow.timeline import Timeline

__all__ = [
    "ACTIONS",
    "WORKFLOWS",
    "Action",
    "Awaiting",
    "Timeline",
    "Transition",
    "Workflow",
    "action",
    "seconded",
]
