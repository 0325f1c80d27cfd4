"""Finds a field in an MT text, or an element in XML."""

import re


def field(text, name):
    found = re.search(rf"^:{name}//(.*?)\r?$", text, re.MULTILINE)
    return found and found[1]


def sequences(text, name):
    return re.findall(rf"^:16R:{name}\r$(.*?)^:16S:{name}\r$", text, re.MULTILINE | re.DOTALL)


def every(element, path):
    return element.findall(".//" + "/".join(f"{{*}}{name}" for name in path.split("/")))


def text_at(element, path):
    return next((found.text for found in every(element, path)), None)
