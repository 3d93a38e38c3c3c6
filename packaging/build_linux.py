"""Build the .deb and the portable archive, on Debian or Ubuntu: ./run python packaging/build_linux.py"""

import platform
import shutil
import subprocess
import tarfile
from pathlib import Path

import notices
from freezing import freeze, python_licence
from staging import HERE, ROOT, VERSION, fresh_folder, publish, run, write_icon


def _output(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


def _system_licences(folder: Path) -> dict[str, Path]:
    """Debian's copyright file for each system library that was copied in."""
    copied = [path.name for path in (folder / "_internal").glob("lib*.so*") if not path.is_symlink()]
    owners = {line.split(":")[0] for name in copied for line in _output("dpkg", "-S", f"*/{name}").splitlines()}
    return {owner: Path("/usr/share/doc") / owner / "copyright" for owner in sorted(owners)}


def _debian_tree(tree: Path, folder: Path, icon: Path, architecture: str) -> None:
    shutil.copytree(folder, tree / "usr/lib/sasfunclust", symlinks=True)
    for source, target in (
        (HERE / "linux/sasfunclust.desktop", "applications/sasfunclust.desktop"),
        (HERE / "linux/sasfunclust.xml", "mime/packages/sasfunclust.xml"),
        (ROOT / "resources/icon.svg", "icons/hicolor/scalable/apps/sasfunclust.svg"),
        (icon, "icons/hicolor/256x256/apps/sasfunclust.png"),
        (folder / notices.NAME, "doc/sasfunclust/copyright"),
    ):
        (tree / "usr/share" / target).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, tree / "usr/share" / target)
    (tree / "usr/bin").mkdir()
    for program in ("sasfunclust", "sasfunclust-gui"):
        (tree / "usr/bin" / program).symlink_to(f"../lib/sasfunclust/{program}")
    size = sum(path.lstat().st_size for path in tree.rglob("*")) // 1024
    fields = {"version": VERSION, "architecture": architecture, "size": size, "glibc": platform.libc_ver()[1]}
    (tree / "DEBIAN").mkdir()
    (tree / "DEBIAN/control").write_text((HERE / "linux/control").read_text().format(**fields))
    run("chmod", "-R", "u+rwX,go+rX,go-w", tree)


def main() -> None:
    work, architecture = fresh_folder("linux"), _output("dpkg", "--print-architecture")
    icon, folder = write_icon(work / "icon.png"), work / "frozen/sasfunclust"
    site_packages = freeze(work, icon)
    (folder / "sasfunclust-gui").symlink_to("sasfunclust")
    # Only Python's own libraries: stripping those that a wheel has patched can break them.
    run("strip", "--strip-unneeded", *folder.glob("_internal/libpython*"), *folder.glob("_internal/*/lib-dynload/*.so"))
    notices.write_notices(folder / notices.NAME, site_packages, python_licence() | _system_licences(folder))

    def anonymous(member: tarfile.TarInfo) -> tarfile.TarInfo:
        member.uid = member.gid = 0
        member.uname = member.gname = ""
        return member

    with tarfile.open(
        portable := work / f"sasfunclust-{VERSION}-linux-{architecture}.tar.gz", "w:gz", compresslevel=6
    ) as archive:
        archive.add(folder, f"sasfunclust-{VERSION}", filter=anonymous)
    publish(portable)
    _debian_tree(work / "deb", folder, icon, architecture)
    package = work / f"sasfunclust_{VERSION}_{architecture}.deb"
    run("dpkg-deb", "--root-owner-group", "-Zxz", "--build", work / "deb", package)
    publish(package)


if __name__ == "__main__":
    main()
