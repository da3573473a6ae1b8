"""Settings. Everything that an operator chooses comes from the environment: see docs/operating.md."""

import gc
import sys
from datetime import timedelta
from pathlib import Path
from urllib.parse import unquote, urlsplit

import django_stubs_ext
import environ
from django.templatetags.static import static
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _

from apps.operations import queues
from portal import schedule
from portal.embedded import broker, postgres
from portal.home import home, private_folder, secret_key
from portal.translations import compiled_locale

# At its default of 700, the collector walks all of Django again and again during a large batch.
gc.set_threshold(100_000)
django_stubs_ext.monkeypatch()
env = environ.Env()

RUEDA_HOME = home()
RUEDA_URL = env.str("RUEDA_URL", "http://127.0.0.1:8000").rstrip("/")

# A wheel carries the templates and static files inside this package; a checkout, beside it.
_PACKAGE = Path(__file__).resolve().parent
ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

DEBUG = False
SECRET_KEY = env.str("RUEDA_SECRET_KEY", "") or secret_key(RUEDA_HOME)
ALLOWED_HOSTS = [urlsplit(RUEDA_URL).hostname, "127.0.0.1", "localhost", "[::1]"]
CSRF_TRUSTED_ORIGINS = [RUEDA_URL]
CSRF_FAILURE_VIEW = "apps.core.web.errors.csrf_failure"
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = RUEDA_URL.startswith("https:")
SESSION_COOKIE_AGE = 12 * 3600
if SESSION_COOKIE_SECURE:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT, SECURE_REDIRECT_EXEMPT = True, ["^(healthz|readyz|metrics)$"]
    SECURE_HSTS_SECONDS, SECURE_HSTS_INCLUDE_SUBDOMAINS = 365 * 24 * 3600, True
RUEDA_METRICS_TOKEN = env.str("RUEDA_METRICS_TOKEN", "")
RUEDA_REQUESTS_A_SECOND = env.int("RUEDA_REQUESTS_A_SECOND", 100)

INSTALLED_APPS = [
    "unfold.apps.BasicAppConfig",
    "portal.apps.BackOfficeConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.postgres",
    "django.forms",
    "axes",
    "django_filters",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "django_tables2",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "drf_standardized_errors",
    "knox",
    "pgtrigger",
    "rest_framework",
    "apps.core",
    "apps.rulebook",
    "apps.participants",
    "apps.issuers",
    "apps.programmes",
    "apps.emissions",
    "apps.bulletins",
    "apps.marketdata",
    "apps.ledger",
    "apps.billing",
    "apps.contracts",
    "apps.clearing",
    "apps.payments",
    "apps.trading",
    "apps.auctions",
    "apps.placements",
    "apps.certificates",
    "apps.registrations",
    "apps.valuation",
    "apps.margins",
    "apps.corporate",
    "apps.repos",
    "apps.facilities",
    "apps.offmarket",
    "apps.forwards",
    "apps.cfds",
    "apps.lending",
    "apps.guarantee_fund",
    "apps.fails",
    "apps.invoices",
    "apps.publications",
    "apps.feeds",
    "apps.reports",
    "apps.cases",
    "apps.membership",
    "apps.brokers",
    "apps.discipline",
    "apps.supervision",
    "apps.operations",
    "apps.calculators",
    "apps.sandbox",
    "portal.apps.PortalConfig",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "apps.operations.middleware.ObservingMiddleware",
    "apps.core.web.middleware.ContentPolicyMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "apps.core.web.middleware.MarketLocaleMiddleware",
    "apps.core.web.throttle.RateLimitMiddleware",
    "apps.core.web.middleware.RequestLimitsMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "portal.products.ProductsMiddleware",
    "apps.participants.middleware.SecondFactorMiddleware",
    "apps.trading.middleware.ConnectionMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "axes.middleware.AxesMiddleware",
]

ROOT_URLCONF = "portal.urls"
WSGI_APPLICATION = "portal.wsgi.application"
FORM_RENDERER = "django.forms.renderers.TemplatesSetting"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["django.templatetags.i18n", "apps.core.templatetags.rueda"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.navigation.frame",
            ],
        },
    }
]
STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
WHITENOISE_USE_FINDERS = True
DJANGO_TABLES2_TEMPLATE = "core/table.html"

_DATABASE = (
    env.db_url("DATABASE_URL") if env.str("DATABASE_URL", "") else postgres.database(RUEDA_HOME)
)
_DATABASE["HOST"] = unquote(_DATABASE.get("HOST", ""))  # a socket's folder comes percent-encoded
DATABASES = {"default": {**_DATABASE, "CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}
# No request waits for ever on a lock: it fails whole, and can be sent again.
DATABASES["default"].setdefault("OPTIONS", {}).setdefault("options", "-c lock_timeout=30s")
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

CELERY_BROKER_URL = (env.str("REDIS_URL", "") or broker.url(RUEDA_HOME)).replace(
    "unix://", "redis+socket://"
)
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# A lost message costs one tick. An acknowledgement that Redis does not take would cost a worker's
# process for good: kombu goes on counting it as busy, and a worker of one process stops listening.
CELERY_BROKER_TRANSPORT_OPTIONS = {"ack_emulation": False}
CELERY_DB_REUSE_MAX = 10_000  # or Celery would connect afresh for every task
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_REDIRECT_STDOUTS = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_TASK_DEFAULT_QUEUE = queues.BACKGROUND
CELERY_TASK_ROUTES = schedule.ROUTES
CELERY_BEAT_SCHEDULE = schedule.BEAT

LANGUAGE_CODE = "es"
LANGUAGES = [("es", "Español"), ("en", "English")]
LOCALE_PATHS = [compiled_locale(RUEDA_HOME)]
TIME_ZONE = "UTC"  # pages, files and the API use the exchange's zone, which is in the database
USE_TZ = True

AUTH_USER_MODEL = "participants.User"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 10},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "sign_in"
LOGIN_REDIRECT_URL = LOGOUT_REDIRECT_URL = "home"
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = ["username"]  # a firm's traders share an address; guessers rotate theirs
AXES_USERNAME_FORM_FIELD = "username"
AXES_USERNAME_CALLABLE = "apps.participants.services.access.attempted_email"
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_TEMPLATE = "participants/locked_out.html"
AXES_ENABLE_ADMIN = False
SILENCED_SYSTEM_CHECKS = [
    "axes.W006",  # asks for the address among the lock-out parameters
    "security.W021",  # asks for HSTS preloading, which is for the owner of the whole domain to choose
]
OTP_TOTP_ISSUER = "Rueda"

DEFAULT_FROM_EMAIL = env.str("RUEDA_FROM_EMAIL", "rueda@localhost")
EMAIL_TIMEOUT = 10
if env.str("EMAIL_URL", ""):
    globals().update(env.email_url("EMAIL_URL"))
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = private_folder(RUEDA_HOME / "mail")

FILE_UPLOAD_HANDLERS = ["apps.core.web.uploads.BoundedUploadHandler"]
DATA_UPLOAD_MAX_MEMORY_SIZE = 8 * 2**20
DATA_UPLOAD_MAX_NUMBER_FILES = 10

REST_KNOX = {"AUTH_HEADER_PREFIX": "Bearer"}
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["knox.auth.TokenAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": [
        "apps.core.api.parsers.ExactJSONParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "apps.core.api.parsers.AlwaysJSON",
    "DEFAULT_PAGINATION_CLASS": "apps.core.api.paging.NewestFirst",
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_SCHEMA_CLASS": "apps.core.api.schema.AutoSchema",
    "EXCEPTION_HANDLER": "drf_standardized_errors.handler.exception_handler",
    "URL_FORMAT_OVERRIDE": None,
}
DRF_STANDARDIZED_ERRORS = {
    "EXCEPTION_HANDLER_CLASS": "apps.core.api.errors.Handler",
    "EXCEPTION_FORMATTER_CLASS": "apps.core.api.errors.Formatter",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Rueda",
    "DESCRIPTION": "Decimals are strings. Every write needs an `Idempotency-Key` header.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {
        "validatorUrl": None,
        "deepLinking": False,  # its links sit inside buttons, where a screen reader loses them
        "docExpansion": "none",
        "filter": True,
        "defaultModelsExpandDepth": -1,
    },
    "PREPROCESSING_HOOKS": ["portal.products.in_schema"],
    "POSTPROCESSING_HOOKS": [],
}

UNFOLD = {
    "SITE_TITLE": "Rueda",
    "SITE_HEADER": "Rueda",
    "SITE_SUBHEADER": _("Exchange back office"),
    "SITE_ICON": lambda request: static("rueda/icon.svg"),
    "SITE_FAVICONS": [{"rel": "icon", "href": lambda request: static("rueda/icon.svg")}],
    "THEME": "light",
    "SHOW_LANGUAGES": True,
    "LANGUAGES": {
        "action": reverse_lazy("language"),
        "navigation": [{"code": code, "name_local": name} for code, name in LANGUAGES],
    },
    "ACCOUNT": {"navigation": [{"title": _("My account"), "link": reverse_lazy("account")}]},
    "SHOW_HISTORY": False,
    "STYLES": [lambda request: static("rueda/components.css")],
    "SCRIPTS": [lambda request: static("rueda/portal.js")],
    "SIDEBAR": {"navigation": "portal.navigation.admin_sidebar"},
    "COLORS": {
        "primary": {
            str(shade): f"oklch({lightness}% .085 205)"
            for shade, lightness in {
                50: 97,
                100: 94,
                200: 89,
                300: 80,
                400: 68,
                500: 54,
                600: 46,
                700: 40,
                800: 34,
                900: 28,
                950: 22,
            }.items()
        }
    },
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "json": {"class": "apps.operations.logs.Json"},
        "plain": {
            "class": "apps.operations.logs.Plain",
            "format": "%(asctime)s %(levelname)s %(name)s: %(message)s",
        },
    },
    "handlers": {
        "stderr": {
            "class": "logging.StreamHandler",
            "formatter": "plain" if sys.stderr.isatty() else "json",
        }
    },
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"level": "WARNING"},
        "django.request": {"level": "ERROR"},
        "axes": {"level": "ERROR"},
        "rueda.requests": {"level": "INFO" if env.bool("RUEDA_LOG_REQUESTS", False) else "WARNING"},
    },
}
