import csv
import itertools
import re
import tempfile
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import uno
from com.sun.star.awt import Rectangle
from com.sun.star.lang import Locale
from com.sun.star.sheet import AddressConvention, FormulaLanguage, FormulaMapGroup, FormulaResult
from com.sun.star.sheet.FillDateMode import FILL_DATE_DAY
from com.sun.star.sheet.FillDirection import TO_BOTTOM, TO_RIGHT
from com.sun.star.sheet.FillMode import SIMPLE
from com.sun.star.table import BorderLine2, CellAddress, TableSortField
from com.sun.star.util import NumberFormat

from shared import apply_font, each, properties, save

ENGLISH = Locale("en", "US", "")
DIAGRAMS = {"column": "Bar", "bar": "Bar", "line": "Line", "pie": "Pie", "area": "Area", "scatter": "XY"}
# In hundredths of a millimetre.
CHART_SIZE = (14000, 8000)
THIN_LINE = BorderLine2(LineWidth=26)
# Digits that would not come back from a number: a postal code, a phone number, a long id.
CODE = re.compile(r"-?0\d+|\+\d{7,}|\d{16,}|\d+[eE]\d+", re.ASCII)
RANGE = r"\$?[A-Z]+\$?\d*:\$?[A-Z]+\$?\d*"
RANGE_AS_OPERAND = re.compile(rf"{RANGE}\s*[-+*/^&=<>]|[-+*/^&=<>]\s*{RANGE}", re.IGNORECASE)


def restore_codes(model, file):
    """The CSV filter has read them as numbers."""
    sheet = model.Sheets[0]
    csv.field_size_limit(2**31 - 1)
    with open(file, encoding="utf-8-sig", errors="replace", newline="") as text, suppress(csv.Error):
        for y, row in enumerate(csv.reader(text)):
            for x, field in enumerate(row):
                if CODE.fullmatch(field):
                    cell = sheet.getCellByPosition(x, y)
                    # The two readers may part ways at a stray quote.
                    if cell.Value == float(field):
                        cell.String = field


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
            "charts": sheet.Charts.Count,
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


def formulas(model, sheet, area):
    any_result = FormulaResult.VALUE | FormulaResult.STRING | FormulaResult.ERROR
    page = model.Sheets[sheet]
    return sorted(
        [part.StartRow + y + 1, part.StartColumn + x + 1, text]
        for part in cells_at(model, sheet, area).queryFormulaCells(any_result).RangeAddresses
        for y, row in enumerate(
            page.getCellRangeByPosition(part.StartColumn, part.StartRow, part.EndColumn, part.EndRow).getFormulaArray()
        )
        for x, text in enumerate(row)
    )


def sort(model, sheet, area, keys):
    cells = cells_at(model, sheet, area)
    # In each of these cases LibreOffice would leave rows where they are, and say nothing.
    if model.Sheets[sheet].isProtected():
        raise ValueError("Nothing was sorted: the sheet is protected.")
    if any(alike[0].getIsMerged() for alike in cells.getUniqueCellFormatRanges()):
        raise ValueError("Nothing was sorted: the rows hold merged cells.")
    if any(text.startswith("{") for _, _, text in formulas(model, sheet, area)):
        raise ValueError("Nothing was sorted: the rows hold an array formula.")
    shown = {(part.StartRow + 1, part.EndRow + 1) for part in cells.queryVisibleCells().RangeAddresses}
    if shown != {(area[0], area[2])}:
        raise ValueError("Nothing was sorted: some of the rows are hidden or filtered out.")
    fields = [TableSortField(Field=key["column"] - area[1], IsAscending=not key["descending"]) for key in keys]
    typed = uno.Any("[]com.sun.star.table.TableSortField", tuple(fields))
    cells.sort(properties(SortFields=typed, ContainsHeader=False, BindFormatsToContent=True))


def formula_parser(model):
    # setFormula wants semicolons and Sheet.A1, so the formula is parsed as an xlsx file's would be.
    parser = model.createInstance("com.sun.star.sheet.FormulaParser")
    mapper = model.createInstance("com.sun.star.sheet.FormulaOpCodeMapper")
    parser.CompileEnglish = True
    parser.FormulaConvention = AddressConvention.XL_A1
    names = mapper.getAvailableMappings(FormulaLanguage.XL_ENGLISH, FormulaMapGroup.ALL_EXCEPT_SPECIAL)
    uno.invoke(parser, "setPropertyValue", ("OpCodeMap", uno.Any("[]com.sun.star.sheet.FormulaOpCodeMapEntry", names)))
    return parser


def set_formula(model, sheet, area, formula):
    """Today's Excel works out SUM(A1:A3*B1:B3) cell by cell. LibreOffice does so only in an array formula."""
    parser = formula_parser(model)
    top, left, bottom, right = area
    cells = cells_at(model, sheet, area)
    first = cells_at(model, sheet, [top, left, top, left])
    cell = first.getCellByPosition(0, 0)

    def put(text, as_array):
        tokens = parser.parseFormula(text, cell.CellAddress)
        first.setDataArray([[""]])
        first.setArrayTokens(tokens) if as_array else cell.setTokens(tokens)
        return cell.Value, cell.getError(), cell.String

    text = formula[1:]
    bare = re.sub(r'"[^"]*"', "", text)
    has_range = re.search(RANGE, bare, re.IGNORECASE) is not None
    size = put(f"ROWS({text})*COLUMNS({text})", as_array=True)[0] if has_range else 1
    if has_range and size <= 1:
        # The two may agree only because the data is not there yet.
        is_suspect = RANGE_AS_OPERAND.search(bare) and "SUMPRODUCT(" not in bare.upper()
        if put(text, as_array=False) != put(text, as_array=True) or is_suspect:
            copy_over(cells, first)
            return False
    put(text, as_array=False)
    if right > left:
        cells_at(model, sheet, [top, left, top, right]).fillSeries(TO_RIGHT, SIMPLE, FILL_DATE_DAY, 0, 0)
    if bottom > top:
        cells.fillSeries(TO_BOTTOM, SIMPLE, FILL_DATE_DAY, 0, 0)
    return size > 1


def copy_over(cells, first):
    """An array formula cannot be dragged."""
    area = cells.RangeAddress
    places = itertools.product(range(area.StartColumn, area.EndColumn + 1), range(area.StartRow, area.EndRow + 1))
    page, source = cells.Spreadsheet, first.RangeAddress
    for column, row in itertools.islice(places, 1, None):
        page.copyRange(CellAddress(area.Sheet, column, row), source)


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


PLAIN = [save_sheet, sheets, read, formulas, select_cells]
EDITS = [add_sheet, write, sort, move_columns, set_formula, format_cells, add_chart]
