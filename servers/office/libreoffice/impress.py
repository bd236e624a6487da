from com.sun.star.awt import Point, Size
from com.sun.star.drawing.FillStyle import SOLID

from shared import save

# By layout: LibreOffice's number, the placeholder below the title, and the names that templates give its master.
LAYOUTS = {
    "title": (0, "SubtitleShape", ["title slide"]),
    "content": (1, "OutlinerShape", ["title and content", "title, content"]),
    "title_only": (19, None, ["title only"]),
}


def texts_of(shapes):
    for shape in shapes:
        if shape.ShapeType == "com.sun.star.drawing.GroupShape":
            yield from texts_of(shape)
        elif getattr(shape, "String", "") and not getattr(shape, "IsEmptyPresentationObject", False):
            yield shape.String


def slides(model):
    view = getattr(model.CurrentController, "CurrentPage", None)
    return [{"texts": list(texts_of(page)), "current": page == view} for page in model.DrawPages]


def placeholder(page, kind):
    return next((shape for shape in page if shape.ShapeType == f"com.sun.star.presentation.{kind}"), None)


def has_title_on_top(page):
    title = placeholder(page, "TitleTextShape")
    return title is not None and title.Position.Y + title.Size.Height / 2 < page.Height / 4


def master_for(model, layout):
    """Each layout of a PowerPoint file becomes a master, and a new slide would get that of the slide before it."""
    _, body, names = LAYOUTS[layout]
    in_use = [page.MasterPage for page in model.DrawPages]

    def fit(master):
        return (
            master.Name.lower() in names,
            has_title_on_top(master) == (layout != "title"),
            body is not None and placeholder(master, body) is not None,
        )

    # Of equals, max takes the first: the master of the latest slide.
    return max([*reversed(in_use), *model.MasterPages], key=fit)


def overlap(a, b):
    return all(
        getattr(one.Position, start) < getattr(other.Position, start) + getattr(other.Size, length)
        for one, other in [(a, b), (b, a)]
        for start, length in [("X", "Width"), ("Y", "Height")]
    )


def place(shape, top, height):
    shape.IsPlaceholderDependent = False
    shape.Size = Size(shape.Size.Width, height)
    shape.Position = Point(shape.Position.X, top)


def part(heading, body, layout):
    """LibreOffice keeps only the layouts that a file's slides use, so there may be none that fits."""
    if layout == "title":
        place(body, heading.Position.Y + heading.Size.Height, heading.Size.Height)
    else:
        place(heading, body.Position.Y // 6, body.Position.Y * 3 // 4)


def add_slide(model, title, lines, layout=None):
    layout = layout or ("content" if lines else "title_only")
    number, kind, _ = LAYOUTS[layout]
    master = master_for(model, layout)
    pages = model.DrawPages
    # A presentation cannot be without slides, so a new one starts with a blank.
    is_blank = pages.Count == 1 and all(getattr(shape, "IsEmptyPresentationObject", False) for shape in pages[0])
    page = pages[0] if is_blank else pages.insertNewByIndex(pages.Count - 1)
    if page.MasterPage.Name != master.Name:
        page.MasterPage = master
    page.Layout = number
    heading, body = placeholder(page, "TitleTextShape"), placeholder(page, kind)
    if body and overlap(heading, body):
        part(heading, body, layout)
    heading.String = title
    if lines:
        body.String = "\n".join(lines)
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
