"""Downloads the reference corpora, the jars of two PySpark releases, into corpora/legacy and corpora/modern."""

import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import venv
from pathlib import Path, PurePosixPath

RELEASES = {
    "legacy": ("2.4.8", "3a19b71b8dc8dd91ebc943604a05e1ab01bce052456d42937035632d852d78dc"),
    "modern": ("4.0.1", "9d1f22d994f60369228397e3479003ffe2dd736ba79165003246ff7bd48e2c73"),
}
# pip reads a source release's metadata by running its setup.py, and that of 2.4.8 fails with a later pypandoc.
BUILD_TOOLS = ["setuptools", "wheel", "pypandoc==1.7.5"]


def fetch(version: str, sha256: str, scratch: Path) -> Path:
    """Goes through pip, so that its configured index and proxy apply. It checks the hash before it runs anything."""
    venv.create(scratch / "venv", with_pip=True)
    pip = [str(scratch / "venv/bin/pip"), "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "install", *BUILD_TOOLS], check=True)
    wanted = scratch / "requirements.txt"
    wanted.write_text(f"pyspark=={version} --hash=sha256:{sha256}\n")
    flags = ["--no-deps", "--no-build-isolation", "--dest", str(scratch), "--requirement", str(wanted)]
    subprocess.run([*pip, "download", *flags], check=True)
    return scratch / f"pyspark-{version}.tar.gz"


def extract_jars(release: Path, folder: Path) -> None:
    folder.mkdir()
    with tarfile.open(release) as archive:
        for member in archive:
            path = PurePosixPath(member.name)
            if path.match("deps/jars/*.jar") and (jar := archive.extractfile(member)):
                with (folder / path.name).open("wb") as out:
                    shutil.copyfileobj(jar, out)


def main() -> None:
    here = Path(__file__).parent
    for name, (version, sha256) in RELEASES.items():
        if (here / name).is_dir():
            continue
        print(f"Downloading {name} (PySpark {version})", file=sys.stderr)
        with tempfile.TemporaryDirectory(dir=here, prefix=".download-") as scratch:
            extract_jars(fetch(version, sha256, Path(scratch)), Path(scratch) / "jars")
            os.rename(Path(scratch) / "jars", here / name)


if __name__ == "__main__":
    main()
