"""Install the .deb in a clean Debian 12 without Python, use it, and remove it. Then try the portable archive there.

    ./run python packaging/check_deb.py PACKAGE.deb [--over OLD.deb] [--archive PORTABLE.tar.gz] [--keep FOLDER]

Needs root and debootstrap.
"""

import argparse
import os
import shutil
from functools import partial
from pathlib import Path

from checking import User, output_of, require, require_files, require_none
from staging import ROOT, VERSION, run

_PROGRAM = "usr/lib/sasfunclust"
_HOME = "home/user"
_VARIABLES = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "LANG": "C.UTF-8", "DEBIAN_FRONTEND": "noninteractive"}
# The mounts exist only in the command's own namespace, so none can be left behind.
_ENTER = """mount -t proc proc "$0/proc"
mount -t tmpfs tmpfs "$0/dev/shm"
mount --bind "$0/../downloads" "$0/var/cache/apt/archives"
exec chroot "$0" "$@"
"""


class Debian:
    """A new copy of a minimal system. The original and the downloads stay for the next check."""

    def __init__(self, kept: Path) -> None:
        self._original = kept / "original"
        self._downloads = kept / "downloads"
        self.root = kept / "in-use"

    def create(self) -> None:
        self._downloads.mkdir(parents=True, exist_ok=True)
        shutil.rmtree(self.root, ignore_errors=True)
        if not self._original.exists():
            output_of(["unshare", "--mount", "debootstrap", "--variant=minbase", "bookworm", self.root])
            self.root.rename(self._original)  # only now, so that a half-made system is never reused
        run("cp", "-a", self._original, self.root)
        shutil.copyfile("/etc/resolv.conf", self.root / "etc/resolv.conf")
        self.run("useradd", "--create-home", "user")
        self.run("apt-get", "update")

    def run(self, *command: object) -> str:
        proxies = {name: value for name, value in os.environ.items() if name.lower().endswith("_proxy")}
        enter = "unshare", "--mount", "--pid", "--fork", "--kill-child", "sh", "-ec", _ENTER, self.root
        return output_of([*enter, *command], variables=_VARIABLES | proxies)

    def apt(self, *arguments: str) -> None:
        self.run("apt-get", "--yes", "--no-install-recommends", *arguments)

    def bring_in(self, file: Path) -> str:
        """Returns its path inside."""
        shutil.copyfile(file, self.root / "tmp" / file.name)
        return f"/tmp/{file.name}"

    def as_user(self, *command: str) -> str:
        return self.run("runuser", "--user", "user", "--", "env", f"--chdir=/{_HOME}", *command)

    def user(self, *program: str) -> User:
        return User(self.root / _HOME, partial(self.as_user, *program))


def _check_installed_files(debian: Debian) -> None:
    version = debian.run("dpkg-query", "--show", "--showformat=${Version}", "sasfunclust")
    require(version == VERSION, f"the list of installed packages shows {VERSION}")
    listed = debian.run("dpkg-query", "--listfiles", "sasfunclust").splitlines()
    present = debian.run("find", f"/{_PROGRAM}").splitlines()
    require_none(set(present) - set(listed), "the program's folder holds nothing but this version")
    require_none(debian.root.glob("usr/bin/python*"), "the system has no Python")


def _check_dependencies(debian: Debian) -> None:
    """Before Xvfb is installed, since it brings libraries that the package could have forgotten."""
    debian.apt("autoremove")  # what only an earlier version asked for
    plugin = next((debian.root / _PROGRAM).rglob("libqxcb.so")).relative_to(debian.root)
    libraries = debian.run("env", f"LD_LIBRARY_PATH=/{_PROGRAM}/_internal", "ldd", f"/{plugin}").splitlines()
    require_none({line.strip() for line in libraries if "not found" in line}, "the window has all its libraries")


def _purge(debian: Debian, user: User) -> None:
    debian.apt("purge", "sasfunclust")
    left = debian.run("find", "/usr", "/etc", "/opt", "-iname", "*sasfunclust*").splitlines()
    require_none(left, "the program's files, commands and menu entry are gone")
    user.check_project_remains()


def _check_archive(debian: Debian, archive: Path) -> None:
    print("The portable archive:")
    debian.as_user("tar", "-xf", debian.bring_in(archive))
    user = debian.user("xvfb-run", "-a", f"./sasfunclust-{VERSION}/sasfunclust")
    user.check_version()
    user.check_self_test()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("package", type=Path, help="built from this checkout")
    parser.add_argument("--over", type=Path, metavar="OLD.deb", help="install this first, and upgrade it")
    parser.add_argument("--archive", type=Path, metavar="PORTABLE.tar.gz", help="unpack and self-test this too")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", default=ROOT / "build/debian", help="of the system")
    options = parser.parse_args()
    require_files(options.package, options.over, options.archive)
    if os.geteuid() or not shutil.which("debootstrap"):
        raise SystemExit("This check needs root and debootstrap.")
    debian = Debian(options.keep.resolve())
    debian.create()
    debian.apt("install", debian.bring_in(options.over or options.package))
    debian.user("sasfunclust").save_project()
    if options.over:
        debian.apt("install", "--reinstall", debian.bring_in(options.package))
    _check_installed_files(debian)
    _check_dependencies(debian)
    debian.apt("install", "xvfb", "xauth")
    user = debian.user("xvfb-run", "-a", "sasfunclust")
    user.check_program()
    _purge(debian, user)
    if options.archive:
        _check_archive(debian, options.archive)


if __name__ == "__main__":
    main()
