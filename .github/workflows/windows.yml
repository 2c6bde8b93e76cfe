name: Windows
on: [push, pull_request]

jobs:
  test-and-build:
    runs-on: windows-latest
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python installers/bootstrap.py test -q
      - run: |
          choco install nsis -y
          echo 'C:\Program Files (x86)\NSIS' >> "$GITHUB_PATH"
      - run: python installers/bootstrap.py build
      - name: Install
        shell: pwsh
        run: Start-Process (Get-Item dist/*-setup.exe).FullName -ArgumentList /S -Wait
      - run: bash installers/check_installed.sh "/c/Program Files/clinic-app/clinic-app.exe"
      - uses: actions/upload-artifact@v4
        with:
          name: clinic-app-windows
          path: dist/*-setup.exe
