"""Build the app in a disk image, on macOS: ./run python packaging/build_macos.py"""

import platform
import shutil
import sys

import notices
from freezing import freeze, python_licence
from staging import VERSION, fresh_folder, publish, run, write_icon


def main() -> None:
    if sys.platform != "darwin":
        raise SystemExit("The macOS package can only be built on macOS.")
    work = fresh_folder("macos")
    site_packages = freeze(work, write_icon(work / "icon.icns", 1024))
    app = work / "image/SaS-Funclust.app"
    shutil.copytree(work / "frozen" / app.name, app, symlinks=True)
    notices.write_notices(app / "Contents/Resources" / notices.NAME, site_packages, python_licence())
    # Apple silicon runs nothing without at least this anonymous seal, and the notices broke PyInstaller's.
    run("codesign", "--force", "--deep", "--sign", "-", app)
    (app.parent / "Applications").symlink_to("/Applications")
    image = work / f"sasfunclust-{VERSION}-macos-{platform.machine()}.dmg"
    run("hdiutil", "create", "-volname", "SaS-Funclust", "-srcfolder", app.parent, "-format", "UDZO", image)
    publish(image)


if __name__ == "__main__":
    main()
