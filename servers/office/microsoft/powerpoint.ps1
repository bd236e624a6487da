# Its truth values are MsoTriState: -1 and 0.
function Open-powerpoint($app, $file) {
    if ($file) { return $app.Presentations.Open($file, 0, -1, 0) }
    $doc = $app.Presentations.Add(0)
    [void]$doc.Slides.Add(1, 12) # ppLayoutBlank
    $doc
}

function Save-powerpoint($doc, $a) {
    if ($a.adopt) { $doc.SaveAs($a.file, $a.format.com) } else { $doc.SaveCopyAs($a.file, $a.format.com) }
    # A video is made in the background: ppMediaTaskStatusInProgress and ppMediaTaskStatusQueued.
    while ($doc.CreateVideoStatus -in 1, 2) { Start-Sleep -Milliseconds 200 }
}

function Get-Texts($shapes) {
    foreach ($shape in $shapes) {
        if ($shape.Type -eq 6) { Get-Texts $shape.GroupItems } # msoGroup
        elseif ($shape.HasTextFrame -and $shape.TextFrame.HasText) { $shape.TextFrame.TextRange.Text -replace '\v', "`n" }
    }
}

function Op-slides($doc) {
    $current = if ($doc.Windows.Count) { $doc.Windows.Item(1).View.Slide.SlideIndex } else { 1 }
    $slides = foreach ($slide in $doc.Slides) {
        @{ texts = @(Get-Texts $slide.Shapes); current = ($slide.SlideIndex -eq $current) }
    }
    , @($slides)
}

function Op-add_slide($doc, $a) {
    if ($doc.Slides.Count -eq 1) {
        $only = $doc.Slides.Item(1)
        $filled = @($only.Shapes | Where-Object { $_.Type -ne 14 -or -not $_.HasTextFrame -or $_.TextFrame.HasText })
        if ($filled.Count -eq 0) { $only.Delete() }
    }
    $layout = if ($a.layout) { $a.layout } elseif ($a.lines.Count) { 'content' } else { 'title_only' }
    # ppLayoutTitle, ppLayoutObject (Title and Content) and ppLayoutTitleOnly
    $slide = $doc.Slides.Add($doc.Slides.Count + 1, @{ title = 1; content = 16; title_only = 11 }[$layout])
    $slide.Shapes.Title.TextFrame.TextRange.Text = $a.title
    if ($a.lines.Count) {
        # A template may put a date or a picture second. These are ppPlaceholderBody, Subtitle and Object.
        $body = @($slide.Shapes.Placeholders | Where-Object { $_.PlaceholderFormat.Type -in 2, 4, 7 })[0]
        $body.TextFrame.TextRange.Text = $a.lines -join "`r"
    }
    $slide.SlideIndex
}

function Op-set_background($doc, $a) {
    foreach ($number in $a.slides) {
        $slide = $doc.Slides.Item($number)
        $slide.FollowMasterBackground = 0
        $slide.Background.Fill.Solid()
        $slide.Background.Fill.ForeColor.RGB = ConvertTo-Bgr $a.color
    }
}

function Op-save_slide($doc, $a) { $doc.Slides.Item($a.slide).Export($a.file, $a.format.com) }
