from tests.report.browser import chromium, open_page  # noqa: F401
