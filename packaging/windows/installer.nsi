; Installs Ninepin for one user, with no administrator's rights. package.bash gives the definitions.

Unicode true
; A 64-bit installer does not start where the programs would not.
Target amd64-unicode
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor /SOLID lzma

!include MUI2.nsh
!include FileFunc.nsh

!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Ninepin"
!define CAPTURE_CLASS "Ninepin.Capture"

Name "Ninepin"
BrandingText "Ninepin ${VERSION}"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\Ninepin"
InstallDirRegKey HKCU "${UNINSTALL_KEY}" "InstallLocation"

VIProductVersion "${NUMERIC_VERSION}"
VIAddVersionKey "ProductName" "Ninepin"
VIAddVersionKey "ProductVersion" "${VERSION}"
VIAddVersionKey "FileVersion" "${VERSION}"
VIAddVersionKey "FileDescription" "Ninepin installer"
VIAddVersionKey "LegalCopyright" "MIT licence"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "$INSTDIR\ninepin.exe"
!define MUI_FINISHPAGE_TEXT "Ninepin is in your Start menu."
!define MUI_UNCONFIRMPAGE_TEXT_TOP "Ninepin will be removed. Your recordings, plans, test results and settings stay in $LOCALAPPDATA\Ninepin."

!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

; A running program cannot be opened for writing. It is never ended from here: it may be recording.
!macro WaitUntilClosed PROGRAM
  ${DoWhile} ${FileExists} "$INSTDIR\${PROGRAM}"
    ClearErrors
    FileOpen $0 "$INSTDIR\${PROGRAM}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "Ninepin is running. Close it, then choose Retry." /SD IDCANCEL IDRETRY`
      Abort "Nothing was changed."
    ${EndIf}
  ${Loop}
!macroend

Section "Install"
  !insertmacro WaitUntilClosed "ninepin.exe"
  !insertmacro WaitUntilClosed "ninepin-cli.exe"
  SetOutPath "$INSTDIR"
  File /r "${FILES}/*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\Ninepin.lnk" "$INSTDIR\ninepin.exe"

  ; Offers Ninepin for captures without taking them from another viewer.
  WriteRegStr HKCU "Software\Classes\.mcap\OpenWithProgids" "${CAPTURE_CLASS}" ""
  WriteRegStr HKCU "Software\Classes\${CAPTURE_CLASS}" "" "MCAP capture"
  WriteRegStr HKCU "Software\Classes\${CAPTURE_CLASS}\shell\open\command" "" '"$INSTDIR\ninepin.exe" "%1"'

  WriteRegStr HKCU "${UNINSTALL_KEY}" "DisplayName" "Ninepin"
  WriteRegStr HKCU "${UNINSTALL_KEY}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" "DisplayIcon" "$INSTDIR\ninepin.exe"
  WriteRegStr HKCU "${UNINSTALL_KEY}" "Publisher" "The Ninepin contributors"
  WriteRegStr HKCU "${UNINSTALL_KEY}" "InstallLocation" "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL_KEY}" "UninstallString" '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${UNINSTALL_KEY}" "QuietUninstallString" '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" "NoModify" 1
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" "NoRepair" 1
  ${GetSize} "$INSTDIR" "/S=0K" $0 $1 $2
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" "EstimatedSize" $0
SectionEnd

Section "Uninstall"
  !insertmacro WaitUntilClosed "ninepin.exe"
  !insertmacro WaitUntilClosed "ninepin-cli.exe"
  !include "${REMOVE_FILES}"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\Ninepin.lnk"
  DeleteRegValue HKCU "Software\Classes\.mcap\OpenWithProgids" "${CAPTURE_CLASS}"
  DeleteRegKey HKCU "Software\Classes\${CAPTURE_CLASS}"
  DeleteRegKey HKCU "${UNINSTALL_KEY}"
SectionEnd
