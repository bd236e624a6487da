from contextlib import contextmanager

import uno
from com.sun.star.awt.FontSlant import ITALIC, NONE
from com.sun.star.beans import PropertyValue
from com.sun.star.io import IOException


def properties(**values):
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


def each(container):
    """The items of a container that can only be enumerated."""
    items = container.createEnumeration()
    while items.hasMoreElements():
        yield items.nextElement()


@contextmanager
def writing():
    try:
        yield
    except IOException:
        # Its own message is a hexadecimal code and the place in its source.
        raise ValueError("it is a folder, read-only or open elsewhere, or the disk is full") from None


def save(model, file, format, adopt):
    options = {"FilterOptions": format["options"]} if "options" in format else {}
    write = model.storeAsURL if adopt else model.storeToURL
    with writing():
        write(uno.systemPathToFileUrl(file), properties(FilterName=format["uno"], Overwrite=True, **options))


def store(model):
    with writing():
        model.store()


def apply_font(target, name=None, size=None, bold=None, italic=None, color=None):
    settings = {
        "CharFontName": name,
        "CharHeight": None if size is None else float(size),
        "CharWeight": None if bold is None else 150.0 if bold else 100.0,
        "CharPosture": None if italic is None else ITALIC if italic else NONE,
    }
    for key, value in settings.items():
        if value is not None:
            # Chinese, Arabic and their kin each have a font of their own.
            for script in ("", "Asian", "Complex"):
                target.setPropertyValue(key + script, value)
    if color is not None:
        target.CharColor = color
