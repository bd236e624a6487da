import itertools
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import uno
from com.sun.star.awt import Rectangle
from com.sun.star.lang import Locale
from com.sun.star.sheet import AddressConvention, FormulaLanguage, FormulaMapGroup, FormulaResult
from com.sun.star.sheet.FillDateMode import FILL_DATE_DAY
from com.sun.star.sheet.FillDirection import TO_BOTTOM, TO_RIGHT
from com.sun.star.sheet.FillMode import SIMPLE
from com.sun.star.table import BorderLine2, CellAddress
from com.sun.star.util import NumberFormat

from shared import apply_font, each, save

ENGLISH = Locale("en", "US", "")
DIAGRAMS = {"column": "Bar", "bar": "Bar", "line": "Line", "pie": "Pie", "area": "Area", "scatter": "XY"}
# In hundredths of a millimetre.
CHART_SIZE = (14000, 8000)
THIN_LINE = BorderLine2(LineWidth=26)


def cells_at(model, sheet, area):
    top, left, bottom, right = area
    return model.Sheets[sheet].getCellRangeByPosition(left - 1, top - 1, right - 1, bottom - 1)


def sheets(model):
    active = model.CurrentController.ActiveSheet.Name

    def describe(sheet):
        cursor = sheet.createCursor()
        cursor.gotoEndOfUsedArea(False)
        end = cursor.RangeAddress
        return {
            "name": sheet.Name,
            "rows": end.EndRow + 1,
            "columns": end.EndColumn + 1,
            "active": sheet.Name == active,
        }

    return [describe(sheet) for sheet in each(model.Sheets)]


def add_sheet(model, name):
    model.Sheets.insertNewByName(name, model.Sheets.Count)


def meaning_of(model, format_key):
    """Dates and truth values are numbers, and only their format says otherwise."""
    kind = model.NumberFormats.getByKey(format_key).Type
    if kind & NumberFormat.LOGICAL:
        return bool
    if not kind & NumberFormat.DATETIME:
        return None
    epoch = datetime(model.NullDate.Year, model.NullDate.Month, model.NullDate.Day)

    def iso(days):
        try:
            moment = epoch + timedelta(seconds=round(days * 86400))
        except OverflowError:
            return days
        if not kind & NumberFormat.DATE:
            return moment.time().isoformat() if 0 <= days < 1 else days
        return moment.isoformat().replace("T00:00:00", "")

    return iso


def read(model, sheet, area):
    cells = cells_at(model, sheet, area)
    rows = [[None if value == "" else value for value in row] for row in cells.getDataArray()]

    def places(part):
        for row in range(part.StartRow, part.EndRow + 1):
            for column in range(part.StartColumn, part.EndColumn + 1):
                yield row - area[0] + 1, column - area[1] + 1

    for alike in cells.getUniqueCellFormatRanges():
        if convert := meaning_of(model, alike.NumberFormat):
            for row, column in (place for part in alike.RangeAddresses for place in places(part)):
                if isinstance(rows[row][column], float):
                    rows[row][column] = convert(rows[row][column])
    for part in cells.queryFormulaCells(FormulaResult.ERROR).RangeAddresses:
        for row, column in places(part):
            rows[row][column] = cells.getCellByPosition(column, row).String
    return rows


def write(model, sheet, area, values):
    cells = cells_at(model, sheet, area)
    # setDataArray takes text as text, whatever it starts with. A null in it would crash LibreOffice.
    plain = [
        ["" if value is None else value if isinstance(value, str) else float(value) for value in row] for row in values
    ]
    cells.setDataArray(plain)
    for y, row in enumerate(values):
        for x, value in enumerate(row):
            if isinstance(value, bool):
                cells.getCellByPosition(x, y).NumberFormat = model.NumberFormats.getStandardFormat(
                    NumberFormat.LOGICAL, ENGLISH
                )


def select_cells(model, sheet, area):
    model.CurrentController.setActiveSheet(model.Sheets[sheet])
    model.CurrentController.select(cells_at(model, sheet, area))
    if area[:2] == area[2:]:
        # Tab and Enter never leave a marked range, so of one cell only the cursor is kept.
        model.CurrentController.select(model.createInstance("com.sun.star.sheet.SheetCellRanges"))


def move_columns(model, sheet, moves):
    page = model.Sheets[sheet]
    for source, count, target in moves:
        page.Columns.insertByIndex(target - 1, count)
        start = source - 1 + count
        for offset in range(count):
            page.Columns[target - 1 + offset].Width = page.Columns[start + offset].Width
        block = page.getCellRangeByPosition(start, 0, start + count - 1, page.Rows.Count - 1).RangeAddress
        page.moveRange(CellAddress(block.Sheet, target - 1, 0), block)
        page.Columns.removeByIndex(start, count)


def set_formula(model, sheet, area, formula):
    # setFormula wants semicolons and Sheet.A1, so the formula is parsed as an xlsx file's would be.
    parser = model.createInstance("com.sun.star.sheet.FormulaParser")
    mapper = model.createInstance("com.sun.star.sheet.FormulaOpCodeMapper")
    parser.CompileEnglish = True
    parser.FormulaConvention = AddressConvention.XL_A1
    names = mapper.getAvailableMappings(FormulaLanguage.XL_ENGLISH, FormulaMapGroup.ALL_EXCEPT_SPECIAL)
    uno.invoke(parser, "setPropertyValue", ("OpCodeMap", uno.Any("[]com.sun.star.sheet.FormulaOpCodeMapEntry", names)))
    cells = cells_at(model, sheet, area)
    first = cells.getCellByPosition(0, 0)
    first.setTokens(parser.parseFormula(formula[1:], first.CellAddress))
    top, left, bottom, right = area
    if right > left:
        cells_at(model, sheet, [top, left, top, right]).fillSeries(TO_RIGHT, SIMPLE, FILL_DATE_DAY, 0, 0)
    if bottom > top:
        cells.fillSeries(TO_BOTTOM, SIMPLE, FILL_DATE_DAY, 0, 0)


def format_cells(model, sheet, area, font, background=None, number_format=None, borders=None, fit=False):
    cells = cells_at(model, sheet, area)
    if number_format is not None:
        key = model.NumberFormats.queryKey(number_format, ENGLISH, False)
        try:
            cells.NumberFormat = (
                key if key != -1 else model.NumberFormats.addNewConverted(number_format, ENGLISH, ENGLISH)
            )
        except uno.getClass("com.sun.star.util.MalformedNumberFormatException"):
            raise ValueError(f"{number_format} is not a number format") from None
    apply_font(cells, **font)
    if background is not None:
        cells.CellBackColor = background
    if borders is not None:
        for side in ("Top", "Bottom", "Left", "Right"):
            cells.setPropertyValue(side + "Border2", THIN_LINE if borders else BorderLine2())
    if fit:
        cells.Columns.OptimalWidth = True


def add_chart(model, sheet, area, type, title, corner):
    page = model.Sheets[sheet]
    place = cells_at(model, sheet, corner).Position
    taken = {name for other in each(model.Sheets) for name in other.Charts.ElementNames}
    name = next(name for name in map("Chart {}".format, itertools.count(1)) if name not in taken)
    data = cells_at(model, sheet, area).RangeAddress
    has_labels = area[3] > area[1]
    page.Charts.addNewByName(name, Rectangle(place.X, place.Y, *CHART_SIZE), (data,), True, has_labels)
    chart = page.Charts[name].EmbeddedObject
    if DIAGRAMS[type] != "Bar":
        chart.Diagram = chart.createInstance(f"com.sun.star.chart.{DIAGRAMS[type]}Diagram")
    if type == "bar":
        chart.Diagram.Vertical = True
    chart.Diagram.Wall.FillColor = 0xFFFFFF
    chart.HasLegend = type == "pie" or area[3] - area[1] > 1
    if title:
        chart.HasMainTitle = True
        chart.Title.String = title


def save_sheet(model, file, format):
    """Unless told a number, a hidden workbook gives its first sheet. When told, it chooses the file's name itself."""
    number = model.CurrentController.ActiveSheet.RangeAddress.Sheet + 1
    options = f"{format['options']},1,,0,false,true,true,false,false,{number}"
    with tempfile.TemporaryDirectory() as folder:
        save(model, f"{folder}/sheet.csv", {**format, "options": options}, adopt=False)
        Path(file).write_bytes(max((each.read_bytes() for each in Path(folder).iterdir()), key=len))


PLAIN = [save_sheet, sheets, read, select_cells]
EDITS = [add_sheet, write, move_columns, set_formula, format_cells, add_chart]
