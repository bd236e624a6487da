$chartTypes = @{ column = 51; bar = 57; line = 4; pie = 5; area = 1; scatter = -4169 }

# By XlCVError.
$errorNames = @{
    2000 = '#NULL!'; 2007 = '#DIV/0!'; 2015 = '#VALUE!'; 2023 = '#REF!'; 2029 = '#NAME?'; 2036 = '#NUM!'; 2042 = '#N/A'
    2045 = '#SPILL!'; 2050 = '#CALC!'
}

function Open-excel($app, $file) {
    $app.DisplayAlerts = $false
    if (-not $file) { return $app.Workbooks.Add() }
    $own = New-ScratchName $file
    $isCsv = $file -like '*.csv'
    # Without a byte order mark, Excel reads a CSV file by the code page.
    if ($isCsv) { [IO.File]::WriteAllText($own, [IO.File]::ReadAllText($file), [Text.Encoding]::UTF8) }
    else { [IO.File]::Copy($file, $own) }
    $doc = $app.Workbooks.Open($own, 0, $false, $skip, '?')
    if ($isCsv) {
        $doc.ActiveSheet.Name = [IO.Path]::GetFileNameWithoutExtension($file) -replace "[][']", '_' -replace '(?<=^.{31}).+'
        Restore-Codes $doc.ActiveSheet $own
    }
    $doc
}

# Excel has read a postal code, a phone number or a long id as a number, from which its digits would not come back.
function Restore-Codes($sheet, $file) {
    Add-Type -AssemblyName Microsoft.VisualBasic
    $parser = New-Object Microsoft.VisualBasic.FileIO.TextFieldParser($file)
    try {
        $parser.SetDelimiters(',')
        for ($y = 1; -not $parser.EndOfData; $y++) {
            try { $fields = $parser.ReadFields() } catch { continue }
            for ($x = 0; $x -lt $fields.Count; $x++) {
                if ($fields[$x] -notmatch '^(-?0[0-9]+|\+[0-9]{7,}|[0-9]{16,}|[0-9]+e[0-9]{1,2})$') { continue }
                $cell = $sheet.Cells.Item($y, $x + 1)
                # The parser passes over empty lines, so the two may have parted ways.
                $number = $cell.Value2
                $isSame = $number -is [double] -and [Math]::Abs($number - $fields[$x]) -le [Math]::Abs($number) * 1e-13
                if ($isSame) { $cell.Value2 = "'$($fields[$x])" }
            }
        }
    } finally { $parser.Close() }
}

function Save-excel($doc, $a) {
    $format = $a.format.com
    if ($format -is [string]) { return $doc.ExportAsFixedFormat(@{ PDF = 0; XPS = 1 }[$format], $a.file) }
    $app = $doc.Application
    $alerts = $app.DisplayAlerts
    $app.DisplayAlerts = $false
    try { $doc.SaveAs($a.file, $format) } finally { $app.DisplayAlerts = $alerts }
}

function Op-save_sheet($doc, $a) {
    # Saving as text would turn the workbook itself into text. Copy makes a new workbook of one sheet.
    [void]$doc.ActiveSheet.Copy()
    $copy = $doc.Application.ActiveWorkbook
    try { [void](Save-excel $copy $a) } finally { [void]$copy.Close($false) }
}

function Get-Cells($doc, $name, $area) {
    $sheet = $doc.Worksheets.Item($name)
    , $sheet.Range($sheet.Cells.Item($area[0], $area[1]), $sheet.Cells.Item($area[2], $area[3]))
}

function Op-sheets($doc) {
    $sheets = foreach ($sheet in $doc.Worksheets) {
        $used = $sheet.UsedRange
        $rows = $used.Row + $used.Rows.Count - 1
        $columns = $used.Column + $used.Columns.Count - 1
        $isActive = $sheet.Name -eq $doc.ActiveSheet.Name
        @{ name = $sheet.Name; rows = $rows; columns = $columns; charts = $sheet.ChartObjects().Count; active = $isActive }
    }
    , @($sheets)
}

function Op-add_sheet($doc, $a) {
    $active = $doc.ActiveSheet
    $doc.Worksheets.Add($skip, $doc.Sheets.Item($doc.Sheets.Count)).Name = $a.name
    [void]$active.Activate()
}

function Format-Moment([datetime]$moment, [double]$days) {
    # Excel keeps a time as a fraction of a day, which may fall just short of its second.
    $text = $moment.AddMilliseconds(500).ToString('s')
    if ($days -lt 1) { $text.Substring(11) } else { $text.Replace('T00:00:00', '') }
}

function Op-read($doc, $a) {
    $cells = Get-Cells $doc $a.sheet $a.area
    # Value tells dates from numbers, but rounds money to four places. 10 is xlRangeValueDefault.
    $typed = $cells.Value(10)
    $plain = $cells.Value2
    $isGrid = $plain -is [array]
    $width = $cells.Columns.Count
    $rows = New-Object Collections.ArrayList
    foreach ($y in 1..$cells.Rows.Count) {
        $row = [object[]]::new($width)
        for ($x = 1; $x -le $width; $x++) {
            if ($isGrid) { $value = $plain.GetValue($y, $x); $moment = $typed.GetValue($y, $x) }
            else { $value = $plain; $moment = $typed }
            if ($moment -is [datetime]) { $value = [string](Format-Moment $moment $value) }
            # Numbers come as doubles, and an error as its code.
            elseif ($value -is [int]) { $value = Get-ErrorName $value }
            if ($value -isnot [string] -or $value.Length) { $row[$x - 1] = $value }
        }
        [void]$rows.Add($row)
    }
    , $rows
}

# Not from the cell's text, which is in the user's language, and is #### in a narrow column.
function Get-ErrorName([int]$code) {
    $name = $errorNames[$code -band 0xFFFF]
    if ($name) { $name } else { '#ERROR!' }
}

function Op-formulas($doc, $a) {
    $cells = Get-Cells $doc $a.sheet $a.area
    $found = New-Object Collections.ArrayList
    # HasFormula is null where only some have one.
    if ($cells.HasFormula -eq $false) { return , $found }
    $texts = $cells.Formula
    $values = $cells.Value2
    $width = $cells.Columns.Count
    foreach ($y in 1..$cells.Rows.Count) {
        for ($x = 1; $x -le $width; $x++) {
            if ($texts -is [array]) { $text = $texts.GetValue($y, $x); $value = $values.GetValue($y, $x) }
            else { $text = $texts; $value = $values }
            # Text that starts with = is its own value.
            if ("$text".StartsWith('=') -and $text -cne $value) {
                [void]$found.Add(@(($a.area[0] + $y - 1), ($a.area[1] + $x - 1), $text))
            }
        }
    }
    , $found
}

function Op-sort($doc, $a) {
    $cells = Get-Cells $doc $a.sheet $a.area
    # Excel would leave hidden rows where they are, and say nothing. 12 is xlCellTypeVisible.
    $shown = $cells.EntireRow.SpecialCells(12).Areas.Item(1).Rows.Count
    if ($shown -ne $cells.Rows.Count) { throw 'Nothing was sorted: some of the rows are hidden or filtered out.' }
    $sort = $cells.Worksheet.Sort
    $sort.SortFields.Clear()
    foreach ($key in $a.keys) {
        $column = Get-Cells $doc $a.sheet @($a.area[0], $key.column, $a.area[2], $key.column)
        # xlSortOnValues; xlDescending or xlAscending
        [void]$sort.SortFields.Add($column, 0, $(if ($key.descending) { 2 } else { 1 }))
    }
    $sort.SetRange($cells)
    # A sheet remembers each of these from its last sort.
    $sort.Header = 2 # xlNo
    $sort.MatchCase = $false
    $sort.Orientation = 1 # xlTopToBottom
    $sort.Apply()
}

function Op-write($doc, $a) {
    $grid = [Array]::CreateInstance([object], $a.values.Count, $a.values[0].Count)
    foreach ($y in 0..($a.values.Count - 1)) {
        foreach ($x in 0..($a.values[0].Count - 1)) {
            $value = $a.values[$y][$x]
            # An apostrophe marks text as text, and is not part of the value.
            if ($value -is [string]) { if ($value) { $grid.SetValue("'$value", $y, $x) } }
            elseif ($value -is [bool]) { $grid.SetValue([bool]$value, $y, $x) }
            elseif ($null -ne $value) { $grid.SetValue([double]$value, $y, $x) }
        }
    }
    (Get-Cells $doc $a.sheet $a.area).Value2 = $grid
}

function Op-select_cells($doc, $a) { [void]$doc.Application.Goto((Get-Cells $doc $a.sheet $a.area)) }

function Op-move_columns($doc, $a) {
    foreach ($move in $a.moves) {
        $source, $count, $target = $move
        [void](Get-Cells $doc $a.sheet @(1, $source, 1, ($source + $count - 1))).EntireColumn.Cut()
        [void]$doc.Worksheets.Item($a.sheet).Columns.Item($target).Insert(-4161) # xlShiftToRight
    }
}

function Op-set_formula($doc, $a) {
    $cells = Get-Cells $doc $a.sheet $a.area
    # Through Formula, a range may be cut down to one cell, as by @. Excel 2019 and earlier have no Formula2.
    if ($cells.PSObject.Properties['Formula2']) { $cells.Formula2 = $a.formula } else { $cells.Formula = $a.formula }
    $false
}

function Op-format_cells($doc, $a) {
    $cells = Get-Cells $doc $a.sheet $a.area
    if ($null -ne $a.number_format) { $cells.NumberFormat = $a.number_format }
    Set-Font $cells.Font $a.font
    if ($null -ne $a.background) { $cells.Interior.Color = ConvertTo-Bgr $a.background }
    # xlContinuous, or xlLineStyleNone
    if ($null -ne $a.borders) { $cells.Borders.LineStyle = $(if ($a.borders) { 1 } else { -4142 }) }
    if ($a.fit) { [void]$cells.EntireColumn.AutoFit() }
}

function Op-add_chart($doc, $a) {
    $corner = Get-Cells $doc $a.sheet $a.corner
    $chart = $corner.Worksheet.Shapes.AddChart2(-1, $chartTypes[$a.type], $corner.Left, $corner.Top, 397, 227).Chart
    $chart.SetSourceData((Get-Cells $doc $a.sheet $a.area), 2) # xlColumns
    $chart.HasTitle = [bool]$a.title
    if ($a.title) { $chart.ChartTitle.Text = $a.title }
}
