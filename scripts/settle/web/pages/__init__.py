"""The console's pages. Each gathers its facts at one moment, and hands them to a template."""

from settle.web.pages import (
    accounts,
    audit,
    cash,
    corporate_actions,
    fails,
    forecast,
    instructions,
    operations,
    penalties,
    today,
)

ROUTERS = tuple(
    module.router
    for module in (
        today,
        instructions,
        accounts,
        corporate_actions,
        cash,
        forecast,
        fails,
        penalties,
        operations,
        audit,
    )
)
