"""The console's forms. `form` says what one is, `routes` runs them, and the rest declare them."""

from settle.web.forms import operators, participants, uploads
from settle.web.forms.routes import router_of

FORMS = (*operators.FORMS, *participants.FORMS, uploads.FORM)
router = router_of(FORMS)
