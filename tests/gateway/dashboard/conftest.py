from tests.gateway.api.conftest import today_process
from tests.support.browser import browser, visit

__all__ = ["browser", "today_process", "visit"]
