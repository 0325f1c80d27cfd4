"""The console's pages. Each gathers its facts at one moment, and hands them to a template."""

from settle.web.pages import accounts, audit, fails, forecast, instructions, penalties, today

ROUTERS = tuple(page.router for page in (today, instructions, accounts, forecast, fails, penalties, audit))
