"""A market whose every outbound message must pass inspection."""

from ledger import Participant, inspect
from tests.depot import Depot


class InspectedDepot(Depot):
    def __init__(self, market, *xml_participants):
        super().__init__(market)
        if xml_participants:
            self.ledger.load(*(Participant(bic=bic, name="Member", format="mx") for bic in xml_participants))

    def audit(self):
        super().audit()
        messages = [message.text for message in self.reports.outbox()]
        assert [found.faults for found in inspect(*messages, all_rules=True)] == [()] * len(messages)

    def take(self, *messages):
        results = self.ledger.ingest(*messages)
        assert [result.outcome for result in results] == ["accepted"] * len(messages), results

    def last(self, kind, receiver):
        """The text of the latest message of a type to a receiver."""
        return [m.text for m in self.reports.outbox() if m.type.startswith(kind) and m.receiver == receiver][
            -1
        ]
