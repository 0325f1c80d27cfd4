"""The syntax of MT and XML, and the reading of inbound messages into requests."""
