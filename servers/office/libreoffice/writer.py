from contextlib import contextmanager

from com.sun.star.document.RedlineDisplayType import INSERTED
from com.sun.star.text.ControlCharacter import PARAGRAPH_BREAK

from shared import apply_font, each

TABLE = "com.sun.star.text.TextTable"
# ParagraphAdjust
ALIGNMENTS = {"left": 0, "right": 1, "justify": 2, "center": 3}


def rows_of(table):
    """By cell name, since a table with merged cells has no grid."""
    rows = {}
    for name in table.getCellNames():
        number = name.split(".")[0].lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz")
        rows.setdefault(number, []).append(table.getCellByName(name).String)
    return list(rows.values())


def blocks(model):
    return [rows_of(block) if block.supportsService(TABLE) else block.String for block in each(model.Text)]


def empty_last_paragraph(model, apart_from_table=False):
    text = model.Text
    *earlier, last = each(text)
    if last.String or (apart_from_table and earlier and earlier[-1].supportsService(TABLE)):
        text.insertControlCharacter(text.End, PARAGRAPH_BREAK, False)
    cursor = text.createTextCursorByRange(text.End)
    # It would carry on the heading, or the font, of the paragraph before it.
    cursor.setAllPropertiesToDefault()
    cursor.ParaStyleName = "Standard"
    return cursor


def append_text(model, paragraphs, heading):
    cursor = empty_last_paragraph(model)
    if heading:
        cursor.ParaStyleName = f"Heading {heading}"
    model.Text.insertString(cursor, "\r".join(paragraphs), False)


def append_table(model, cells):
    table = model.createInstance(TABLE)
    table.initialize(len(cells), len(cells[0]))
    # Word joins two tables that touch.
    model.Text.insertTextContent(empty_last_paragraph(model, apart_from_table=True), table, False)
    table.setDataArray(cells)


def search_for(model, text, match_case, whole_words=False):
    search = model.createReplaceDescriptor()
    search.SearchString, search.SearchCaseSensitive, search.SearchWords = text, match_case, whole_words
    return search


def select_text(model, text):
    found = model.findFirst(search_for(model, text, True)) or model.findFirst(search_for(model, text, False))
    return found is not None and model.CurrentController.select(found)


@contextmanager
def without_deletions(model):
    """A search finds text whose deletion is tracked, unless that is hidden."""
    if not model.Redlines.hasElements():
        yield
        return
    shown, model.RedlineDisplayType = model.RedlineDisplayType, INSERTED
    try:
        yield
    finally:
        model.RedlineDisplayType = shown


def count_text(model, **wanted):
    with without_deletions(model):
        return model.findAll(search_for(model, **wanted)).Count


def replace_text(model, replacement, **wanted):
    search = search_for(model, **wanted)
    search.ReplaceString = replacement
    with without_deletions(model):
        return model.replaceAll(search)


def select_blocks(model, first, last):
    parts = list(each(model.Text))
    start, end = parts[first - 1], parts[last - 1]
    view = model.CurrentController
    if start.supportsService(TABLE):
        names = start.getCellNames()
        if len(names) == 1:
            cell = start.getCellByName(names[0])
            view.select(cell.createTextCursorByRange(cell))
        else:
            view.select(start.getCellRangeByName(f"{names[0]}:{names[-1]}"))
    else:
        cursor = model.Text.createTextCursorByRange(start.Start)
        cursor.gotoRange(end.End, True)
        view.select(cursor)


def selected(model):
    selection = model.CurrentController.Selection
    if selection.supportsService("com.sun.star.text.TextTableCursor"):
        return [selection]
    if selection.supportsService("com.sun.star.text.TextRanges"):
        return [part for part in selection if part.String]
    return []


def set_font(model, font):
    targets = selected(model)
    for target in targets:
        apply_font(target, **font)
    return bool(targets)


def styles(model):
    return list(model.StyleFamilies["ParagraphStyles"].ElementNames)


def set_style(model, style=None, alignment=None):
    if style and "list" in style:
        definition = model.StyleFamilies["ParagraphStyles"][style["uno"]]
        definition.NumberingStyleName = definition.NumberingStyleName or style["list"]
    targets = selected(model)
    for target in targets:
        if style:
            target.ParaStyleName = style["uno"]
        if alignment:
            target.ParaAdjust = ALIGNMENTS[alignment]
    return bool(targets)


PLAIN = [blocks, select_text, select_blocks, count_text, styles]
EDITS = [append_text, append_table, set_font, replace_text, set_style]
