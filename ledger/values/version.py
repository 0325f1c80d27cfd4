"""The software's version, which every input records."""

VERSION = "1.0.0"
