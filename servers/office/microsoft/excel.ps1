$chartTypes = @{ column = 51; bar = 57; line = 4; pie = 5; area = 1; scatter = -4169 }

function Open-excel($app, $file) {
    $app.DisplayAlerts = $false
    if ($file) { $app.Workbooks.Open($file, 0, $false, $skip, '?') } else { $app.Workbooks.Add() }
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
        @{ name = $sheet.Name; rows = $rows; columns = $columns; active = ($sheet.Name -eq $doc.ActiveSheet.Name) }
    }
    , @($sheets)
}

function Op-add_sheet($doc, $a) {
    $active = $doc.ActiveSheet
    $doc.Worksheets.Add($skip, $doc.Sheets.Item($doc.Sheets.Count)).Name = $a.name
    [void]$active.Activate()
}

function Op-read($doc, $a) {
    $cells = Get-Cells $doc $a.sheet $a.area
    $values = $cells.Value(10) # xlRangeValueDefault: unlike Value2, it tells dates from numbers
    $rows = New-Object Collections.ArrayList
    foreach ($y in 1..$cells.Rows.Count) {
        $row = New-Object Collections.ArrayList
        foreach ($x in 1..$cells.Columns.Count) {
            $value = if ($values -is [array]) { $values.GetValue($y, $x) } else { $values }
            if ($value -is [datetime]) { $value = $value.ToString('s').Replace('T00:00:00', '') }
            # Numbers come as doubles, and an error as its code.
            if ($value -is [int]) { $value = $cells.Item($y, $x).Text }
            [void]$row.Add($value)
        }
        [void]$rows.Add($row)
    }
    , $rows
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

function Op-set_formula($doc, $a) { (Get-Cells $doc $a.sheet $a.area).Formula = $a.formula }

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
