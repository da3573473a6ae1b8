from apps.core.forms.base import DocumentsForm, DraftForm, InputForm, ReasonForm

__all__ = ["DocumentsForm", "DraftForm", "InputForm", "ReasonForm"]
