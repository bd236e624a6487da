# Serves Microsoft Office as lines of JSON on standard input and output, in Windows PowerShell 5.1. The operations
# are those of ../protocol.ts: each is a function Op-NAME of the document and the arguments. A comma before a list
# keeps PowerShell from unrolling it. These files are ASCII, since 5.1 would read anything else by the code page.
param([string]$scratch)
$ErrorActionPreference = 'Stop'
# Both would be printed among the answers.
$WarningPreference = $ProgressPreference = 'SilentlyContinue'
# Otherwise ConvertTo-Json may write an array as an object with a Count.
Remove-TypeData System.Array -ErrorAction SilentlyContinue
[Threading.Thread]::CurrentThread.CurrentCulture = 'en-US'

$programs = @{ word = 'Word.Application'; excel = 'Excel.Application'; powerpoint = 'PowerPoint.Application' }
$hidden = @{}
$documents = @{}
$kinds = @{}
$skip = [Type]::Missing

function ConvertTo-Bgr([int]$rgb) { (($rgb -band 0xFF) -shl 16) -bor ($rgb -band 0xFF00) -bor ($rgb -shr 16) }

function Set-Font($target, $font) {
    if ($null -ne $font.name) { $target.Name = $font.name }
    if ($null -ne $font.size) { $target.Size = [double]$font.size }
    if ($null -ne $font.bold) { $target.Bold = [int]$font.bold }
    if ($null -ne $font.italic) { $target.Italic = [int]$font.italic }
    if ($null -ne $font.color) { $target.Color = ConvertTo-Bgr $font.color }
}

# Office locks the files that it has open, and Excel refuses two of one name. So a draft only holds files of its own.
function New-ScratchName($like) { Join-Path $scratch ("$([guid]::NewGuid())" + [IO.Path]::GetExtension($like)) }

function Get-RunningProgram($name) { [Runtime.InteropServices.Marshal]::GetActiveObject($name) }

# PowerShell gives $null for a property that cannot be read, so a program that is busy or gone would look empty.
function Assert-Answers($doc) {
    if ($null -eq $doc.Name) { throw 'Office does not answer. It was closed, a dialog is open, or a cell is being edited.' }
}

. "$PSScriptRoot\word.ps1"
. "$PSScriptRoot\excel.ps1"
. "$PSScriptRoot\powerpoint.ps1"

function Op-open($doc, $a, $id) {
    if ($null -eq $hidden[$a.kind].Name) { $hidden[$a.kind] = New-Object -ComObject $programs[$a.kind] }
    $app = $hidden[$a.kind]
    $security = $app.AutomationSecurity
    $app.AutomationSecurity = 3 # msoAutomationSecurityForceDisable
    try { $documents[$id] = & "Open-$($a.kind)" $app $a.file } finally { $app.AutomationSecurity = $security }
    $kinds[$id] = $a.kind
}

function Op-attach($doc, $a, $id) {
    try { $app = Get-RunningProgram $programs[$a.kind] } catch { return }
    Assert-Answers $app
    if (-not $app.Visible -or $app.Windows.Count -eq 0) { return }
    $member = @{ word = 'ActiveDocument'; excel = 'ActiveWorkbook'; powerpoint = 'ActivePresentation' }[$a.kind]
    $documents[$id] = $doc = $app.$member
    $kinds[$id] = $a.kind
    # A document that was never saved has no path, and one in the cloud has an address.
    @{ name = $doc.Name; path = $(if ($doc.Path -and $doc.Path -notmatch '^https?:') { $doc.FullName } else { $null }) }
}

function Op-close($doc, $a, $id) {
    $documents.Remove($id)
    $doc.Saved = -1
    [void]$doc.Close()
}

function Op-save($doc, $a, $id) {
    $target = $a.file
    $isCopy = $a.format.holds -eq 'whole' -and -not $a.adopt
    if ($isCopy) { $a.file = New-ScratchName $target }
    [void](& "Save-$($kinds[$id])" $doc $a)
    if ($isCopy) { [IO.File]::Copy($a.file, $target, $true) }
}

function Op-store($doc) {
    if ($doc.ReadOnly) { throw 'it is read-only' }
    [void]$doc.Save()
}

$utf8 = New-Object Text.UTF8Encoding($false)
$requests = New-Object IO.StreamReader([Console]::OpenStandardInput(), $utf8)
$responses = New-Object IO.StreamWriter([Console]::OpenStandardOutput(), $utf8)
try {
    while ($null -ne ($line = $requests.ReadLine())) {
        $doc = $null
        try {
            $request = ConvertFrom-Json $line
            if ($request.op -notin 'open', 'attach') {
                $doc = $documents[$request.document]
                Assert-Answers $doc
            }
            $value = & "Op-$($request.op)" $doc $request.args $request.document
            # No output at all would be written as {}.
            $response = if ($null -eq $value) { @{} } else { @{ value = $value } }
        } catch {
            $cause = $_.Exception.GetBaseException()
            # The server is unavailable, the call failed, or the object is disconnected.
            $isGone = @(0x800706BA, 0x800706BE, 0x80010108) -contains $cause.HResult
            # Nobody can keep a hidden program busy.
            $isDraft = $null -ne $doc -and $request.document -ne 'on screen' -and $request.op -ne 'close'
            $isMute = $isDraft -and $null -eq $doc.Name
            $response = @{ error = $cause.Message; lost = ($isGone -or $isMute) }
        }
        $responses.WriteLine((ConvertTo-Json $response -Depth 8 -Compress))
        $responses.Flush()
    }
} finally {
    $ErrorActionPreference = 'SilentlyContinue'
    foreach ($id in @($documents.Keys)) { if ($id -ne 'on screen') { Op-close $documents[$id] $null $id } }
    # There is only ever one PowerPoint, and the user may be in it.
    foreach ($app in $hidden.Values) { if ($app.Windows.Count -eq 0) { $app.Quit() } }
}
