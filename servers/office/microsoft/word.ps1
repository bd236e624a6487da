function Open-word($app, $file) {
    $app.DisplayAlerts = 0
    if (-not $file) { return $app.Documents.Add() }
    $own = New-ScratchName $file
    [IO.File]::Copy($file, $own)
    # With any password at all, an encrypted file is an error and not a dialog.
    $app.Documents.Open($own, $false, $false, $false, '?')
}

function Save-word($doc, $a) {
    $format = [int]$a.format.com
    if ($format -in 17, 18) { return $doc.ExportAsFixedFormat($a.file, $format) }
    if ($a.format.holds) { return $doc.SaveAs2($a.file, $format) }
    # Saving as text would turn the document itself into text.
    $copy = $doc.Application.Documents.Add($skip, $false, 0, $false)
    try {
        $copy.Content.FormattedText = $doc.Content.FormattedText
        $copy.TextEncoding = 65001
        $copy.SaveAs2($a.file, $format)
    } finally { $copy.Close(0) }
}

# The range of each paragraph and each table in the body.
function Get-Blocks($doc) {
    $end = 0
    foreach ($paragraph in $doc.Paragraphs) {
        $range = $paragraph.Range
        if ($range.Start -lt $end) { continue }
        $isTable = $range.Information(12) # wdWithInTable
        if ($isTable) { $range = $range.Tables.Item(1).Range }
        $end = $range.End
        @{ range = $range; isTable = $isTable }
    }
}

function Get-Text($range) { "$($range.Text)".TrimEnd([char]13, [char]7) -replace '[\r\v]', "`n" }

function Op-blocks($doc) {
    $blocks = New-Object Collections.ArrayList
    foreach ($block in Get-Blocks $doc) {
        if (-not $block.isTable) { [void]$blocks.Add((Get-Text $block.range)); continue }
        $rows = New-Object Collections.ArrayList
        foreach ($cell in $block.range.Cells) {
            while ($rows.Count -lt $cell.RowIndex) { [void]$rows.Add((New-Object Collections.ArrayList)) }
            [void]$rows[$cell.RowIndex - 1].Add((Get-Text $cell.Range))
        }
        [void]$blocks.Add($rows)
    }
    , $blocks
}

function Op-select_blocks($doc, $a) {
    $blocks = @(Get-Blocks $doc)
    $doc.Range($blocks[$a.first - 1].range.Start, $blocks[$a.last - 1].range.End).Select()
}

# Moves the range to the next match. Word remembers the user's last search, so every option is given.
function Find-Next($range, $text, $matchCase, $wholeWords) {
    $pattern = $text.Replace('^', '^^').Replace("`t", '^t')
    # No wildcards, sounds-like or word forms; forward; wdFindStop; no formatting.
    $range.Find.Execute($pattern, $matchCase, $wholeWords, $false, $false, $false, $true, 0, $false)
}

function Op-select_text($doc, $a) {
    foreach ($matchCase in $true, $false) {
        $range = $doc.Content
        if (Find-Next $range $a.text $matchCase $false) { $range.Select(); return $true }
    }
    $false
}

# Runs the block at each match, and gives their number. Each section's header, and each text box, is a story.
function Invoke-AtMatches($doc, $a, $block) {
    $count = 0
    foreach ($story in $doc.StoryRanges) {
        for (; $null -ne $story; $story = $story.NextStoryRange) {
            $range = $story.Duplicate
            while (Find-Next $range $a.text $a.match_case $a.whole_words) {
                # A tracked deletion (wdRevisionDelete) is still found.
                if (-not @($range.Revisions | Where-Object { $_.Type -eq 2 }).Count) {
                    $count++
                    & $block $range
                }
                $range.Collapse(0) # wdCollapseEnd
            }
        }
    }
    $count
}

function Op-count_text($doc, $a) { Invoke-AtMatches $doc $a {} }

function Op-replace_text($doc, $a) {
    # Word's own Replace would read ^ as a code, change the letter case and the quotes, and stop at 255 characters.
    $replacement = $a.replacement.Replace("`n", "`v")
    Invoke-AtMatches $doc $a { param($range) $range.Text = $replacement }
}

function Op-styles($doc) {
    # wdStyleTypeParagraph, ParagraphOnly and Linked
    , @(foreach ($style in $doc.Styles) { if ($style.Type -in 1, 5, 6) { $style.NameLocal } })
}

function Op-set_style($doc, $a) {
    $selection = $doc.ActiveWindow.Selection
    if ($selection.Start -eq $selection.End) { return $false }
    # By paragraph, since on a part of one a heading's style sets only the font.
    foreach ($paragraph in $selection.Paragraphs) {
        if ($a.style) { $paragraph.Style = $(if ($a.style.com -is [string]) { $a.style.com } else { [int]$a.style.com }) }
        if ($a.alignment) { $paragraph.Alignment = @{ left = 0; center = 1; right = 2; justify = 3 }[$a.alignment] }
    }
    $true
}

function Get-EmptyLastParagraph($doc, $isForTable) {
    $last = $doc.Paragraphs.Last.Range
    # Two tables that touch become one.
    $touches = $isForTable -and $last.Start -gt 0 -and $doc.Range($last.Start - 1, $last.Start - 1).Information(12)
    if ((Get-Text $last) -or $touches) { $doc.Content.InsertParagraphAfter() }
    $last = $doc.Paragraphs.Last.Range
    $last.Style = -1 # wdStyleNormal
    $last.Font.Reset()
    $last
}

function Op-append_text($doc, $a) {
    $range = Get-EmptyLastParagraph $doc $false
    $range.Style = -1 - [int]$a.heading # wdStyleHeading1 is -2
    $range.InsertBefore(($a.paragraphs -join "`r"))
}

function Op-append_table($doc, $a) {
    $table = $doc.Tables.Add((Get-EmptyLastParagraph $doc $true), $a.cells.Count, $a.cells[0].Count)
    $table.Borders.Enable = 1
    foreach ($cell in $table.Range.Cells) {
        $cell.Range.Text = $a.cells[$cell.RowIndex - 1][$cell.ColumnIndex - 1].Replace("`n", "`v")
    }
}

function Op-set_font($doc, $a) {
    $selection = $doc.ActiveWindow.Selection
    if ($selection.Start -eq $selection.End) { return $false }
    Set-Font $selection.Font $a.font
    $true
}
