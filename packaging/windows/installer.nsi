; A per-user installer, which needs no administrator. /S installs silently, and /D=folder chooses where.
Unicode true
; NSIS for Windows has only 32-bit stubs, which install the same files. Wine without its 32-bit half needs these.
!if /FileExists "${NSISDIR}\Stubs\lzma_solid-amd64-unicode"
  Target amd64-unicode
!endif
RequestExecutionLevel user
ManifestDPIAware true
!ifdef QUICK
  SetCompressor zlib
!else
  SetCompressor /SOLID lzma
!endif

!include MUI2.nsh
!include LogicLib.nsh
!include FileFunc.nsh

!define NAME "SaS-Funclust"
!define USUAL_FOLDER "Programs\${NAME}"
!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\${NAME}"
!define PROJECT_CLASS "SaSFunclust.Project"
!define ICON "$INSTDIR\sasfunclust.ico"
; Windows keeps this folder on every user's PATH, so the PATH itself need not be edited.
!define ON_PATH "$LOCALAPPDATA\Microsoft\WindowsApps"

Name "${NAME} ${VERSION}"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\${USUAL_FOLDER}"
InstallDirRegKey HKCU "${UNINSTALL_KEY}" InstallLocation

!define MUI_ICON "${STAGE}\sasfunclust.ico"
!define MUI_UNICON "${STAGE}\sasfunclust.ico"
!insertmacro MUI_PAGE_LICENSE "${LICENCE}"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Refuse message
  MessageBox MB_OK|MB_ICONSTOP "${message}" /SD IDOK
  SetErrorLevel 2
  Abort
!macroend

; A running program cannot be opened for writing, which shows it before anything is changed.
!macro RefuseIfRunning program
  ${If} ${FileExists} "$INSTDIR\runtime\${program}"
    ClearErrors
    FileOpen $0 "$INSTDIR\runtime\${program}" a
    ${If} ${Errors}
      !insertmacro Refuse "${NAME} is running. Close it, and try again."
    ${EndIf}
    FileClose $0
  ${EndIf}
!macroend

!macro RemoveRuntime
  !insertmacro RefuseIfRunning python.exe
  !insertmacro RefuseIfRunning pythonw.exe
  RMDir /r "$INSTDIR\runtime"
!macroend

Section
  ${If} ${FileExists} "${ICON}"
    !insertmacro RemoveRuntime
  ${ElseIf} ${FileExists} "$INSTDIR\runtime\*.*"
    !insertmacro Refuse "$INSTDIR already has another program's runtime folder. Choose another folder."
  ${EndIf}
  SetOutPath "$INSTDIR"
  File "${STAGE}\sasfunclust.ico"
  File /r "${STAGE}\*"
  WriteUninstaller "$INSTDIR\Uninstall.exe"

  SetOutPath "$DOCUMENTS"
  CreateShortcut "$SMPROGRAMS\${NAME}.lnk" "$INSTDIR\runtime\pythonw.exe" "-m sasfunclust_gui" "${ICON}"
  ${If} $INSTDIR == "$LOCALAPPDATA\${USUAL_FOLDER}"
  ${AndIf} ${FileExists} "${ON_PATH}\*.*"
    FileOpen $0 "${ON_PATH}\sasfunclust.cmd" w
    FileWrite $0 '@"%LOCALAPPDATA%\${USUAL_FOLDER}\runtime\python.exe" -m sasfunclust %*$\r$\n'
    FileClose $0
  ${EndIf}

  WriteRegStr HKCU "Software\Classes\.sasf" "" "${PROJECT_CLASS}"
  WriteRegStr HKCU "Software\Classes\${PROJECT_CLASS}" "" "${NAME} project"
  WriteRegStr HKCU "Software\Classes\${PROJECT_CLASS}\DefaultIcon" "" "${ICON}"
  WriteRegStr HKCU "Software\Classes\${PROJECT_CLASS}\shell\open\command" "" '"$INSTDIR\runtime\pythonw.exe" -m sasfunclust_gui "%1"'
  ${RefreshShellIcons}

  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayName "${NAME}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayIcon "${ICON}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\Uninstall.exe"'
  WriteRegStr HKCU "${UNINSTALL_KEY}" QuietUninstallString '"$INSTDIR\Uninstall.exe" /S'
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoModify 1
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoRepair 1
SectionEnd

; Only what was installed is removed: projects stay, even those saved in this folder.
Section Uninstall
  !insertmacro RemoveRuntime
  Delete "${ICON}"
  Delete "$INSTDIR\sasfunclust.cmd"
  Delete "$INSTDIR\THIRD-PARTY-NOTICES.txt"
  Delete "$INSTDIR\Uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\${NAME}.lnk"
  Delete "${ON_PATH}\sasfunclust.cmd"
  ReadRegStr $0 HKCU "Software\Classes\.sasf" ""
  ${If} $0 == "${PROJECT_CLASS}"
    DeleteRegKey HKCU "Software\Classes\.sasf"
  ${EndIf}
  DeleteRegKey HKCU "Software\Classes\${PROJECT_CLASS}"
  DeleteRegKey HKCU "${UNINSTALL_KEY}"
  ${RefreshShellIcons}
SectionEnd
