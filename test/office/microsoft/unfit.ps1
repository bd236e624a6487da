# Prints what Windows PowerShell 5.1 could not read in a folder's scripts.
param([string]$folder)
$newer = 'QuestionMark', 'QuestionQuestion', 'QuestionQuestionEquals', 'QuestionDot', 'QuestionLBracket', 'AndAnd', 'OrOr'
foreach ($file in Get-ChildItem $folder -Filter *.ps1) {
    $tokens = $faults = $null
    [void][Management.Automation.Language.Parser]::ParseFile($file.FullName, [ref]$tokens, [ref]$faults)
    foreach ($each in @($faults) + @($tokens | Where-Object { $_.Kind -in $newer -or $_.Text -cmatch '[^\x00-\x7f]|`[eu]' })) {
        "$($file.Name): $($each.Extent.Text)"
    }
}
