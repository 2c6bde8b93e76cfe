; The Windows installer. build.py passes VERSION, BUNDLE, ICON and OUT.
; Data lives in the user's AppData, which neither installing nor removing touches.
Unicode true
!include "MUI2.nsh"
!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\clinic-app"

Name "clinic-app ${VERSION}"
OutFile "${OUT}"
InstallDir "$PROGRAMFILES64\clinic-app"
RequestExecutionLevel admin
ManifestDPIAware true

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!insertmacro MUI_PAGE_LICENSE "${BUNDLE}/LICENSE.txt"
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

; A running program cannot be deleted. Stopping there leaves a session that is under way unharmed.
!macro RemoveProgram
  ClearErrors
  Delete "$INSTDIR\clinic-app.exe"
  Delete "$INSTDIR\clinic-app-window.exe"
  IfErrors 0 +3
    MessageBox MB_OK "Close clinic-app, then run this again." /SD IDOK
    Abort
  RMDir /r "$INSTDIR\_internal"
  RMDir /r "$INSTDIR\licences"
!macroend

Section
  SetShellVarContext all
  SetRegView 64
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "${BUNDLE}/*"
  CreateShortcut "$SMPROGRAMS\clinic-app.lnk" "$INSTDIR\clinic-app-window.exe" "clinic --from-menu"
  CreateShortcut "$SMPROGRAMS\clinic-app at home.lnk" "$INSTDIR\clinic-app-window.exe" "home --from-menu"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  WriteRegStr HKLM "${UNINSTALL_KEY}" DisplayName "clinic-app"
  WriteRegStr HKLM "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKLM "${UNINSTALL_KEY}" DisplayIcon "$INSTDIR\clinic-app-window.exe"
  WriteRegStr HKLM "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
SectionEnd

Section Uninstall
  SetShellVarContext all
  SetRegView 64
  !insertmacro RemoveProgram
  Delete "$INSTDIR\LICENSE.txt"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\clinic-app.lnk"
  Delete "$SMPROGRAMS\clinic-app at home.lnk"
  DeleteRegKey HKLM "${UNINSTALL_KEY}"
SectionEnd
