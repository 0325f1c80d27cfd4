"""The syntax of MT and XML, and the reading of inbound messages and tables into requests."""
