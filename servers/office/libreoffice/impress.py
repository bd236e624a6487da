from com.sun.star.drawing.FillStyle import SOLID

from shared import save

TITLE_AND_CONTENT, TITLE_ONLY = 1, 19


def texts_of(shapes):
    for shape in shapes:
        if shape.ShapeType == "com.sun.star.drawing.GroupShape":
            yield from texts_of(shape)
        elif getattr(shape, "String", "") and not getattr(shape, "IsEmptyPresentationObject", False):
            yield shape.String


def slides(model):
    view = getattr(model.CurrentController, "CurrentPage", None)
    return [{"texts": list(texts_of(page)), "current": page == view} for page in model.DrawPages]


def add_slide(model, title, lines):
    pages = model.DrawPages
    # A presentation cannot be without slides, so a new one starts with a blank.
    is_blank = pages.Count == 1 and all(getattr(shape, "IsEmptyPresentationObject", False) for shape in pages[0])
    page = pages[0] if is_blank else pages.insertNewByIndex(pages.Count - 1)
    page.Layout = TITLE_AND_CONTENT if lines else TITLE_ONLY
    page[0].String = title
    if lines:
        page[1].String = "\n".join(lines)
    return pages.Count


def set_background(model, slides, color):
    for number in slides:
        background = model.createInstance("com.sun.star.drawing.Background")
        background.FillStyle = SOLID
        background.FillColor = color
        model.DrawPages[number - 1].Background = background


def save_slide(model, slide, file, format):
    """An image is made of the slide that is shown."""
    view = model.CurrentController
    shown = view.CurrentPage
    view.CurrentPage = model.DrawPages[slide - 1]
    try:
        save(model, file, format, adopt=False)
    finally:
        view.CurrentPage = shown


PLAIN = [slides, save_slide]
EDITS = [add_slide, set_background]
