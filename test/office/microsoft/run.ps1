# Runs a bridge with stand-ins for Office's COM objects, and with the habits of Windows PowerShell 5.1 that it counts on.
param([string]$bridge, [string]$scratch)
Add-Type -Path $env:STAND_INS
# 5.1 leaves text that looks like a date as it is.
$PSDefaultParameterValues['ConvertFrom-Json:DateKind'] = 'String'

function New-Object([string]$TypeName, [object[]]$ArgumentList, [string]$ComObject) {
    if ($ComObject) { return [StandIn.Program]::Start($ComObject) }
    , (Microsoft.PowerShell.Utility\New-Object $TypeName $ArgumentList)
}

# .NET has lost GetActiveObject. An alias comes before the bridge's function of that name.
function Get-StandInOnScreen($name) { [StandIn.Program]::OnScreen($name) }
Set-Alias Get-RunningProgram Get-StandInOnScreen

& $bridge $scratch
