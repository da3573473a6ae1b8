from apps.payments.services import claims, declaring, dishonouring, paying, scheduling

__all__ = ["claims", "declaring", "dishonouring", "paying", "scheduling"]
