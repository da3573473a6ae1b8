from apps.payments.services import claims, declaring, paying, scheduling

__all__ = ["claims", "declaring", "paying", "scheduling"]
