"""Wraps FOLDER/sample.jar in the archive layouts that the fuzzer would not find by itself."""

import sys
import zipfile
from pathlib import Path

folder = Path(sys.argv[1])
sample = (folder / "sample.jar").read_bytes()
with zipfile.ZipFile(folder / "sample.jar") as jar:
    name = jar.namelist()[0]
    class_file = jar.read(name)

entries = {
    "META-INF/MANIFEST.MF": b"Multi-Release: true\n",
    name: class_file,
    f"META-INF/versions/11/{name}": class_file,
    f"WEB-INF/classes/{name}": class_file,
    "__MACOSX/._A.class": b"fork",
    "WEB-INF/lib/sample.jar": sample,
}
for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(folder / f"layouts-{method}.jar", "w", method) as out:
        out.comment = b"comment"
        for path, data in entries.items():
            out.writestr(path, data)

# With no size small enough for a plain record, every entry gets its zip64 fields.
vars(zipfile)["ZIP64_LIMIT"] = 0
with zipfile.ZipFile(folder / "zip64.jar", "w") as out:
    out.writestr(name, class_file)
    out.writestr("Other.class", class_file)
(folder / "script.jar").write_bytes(b"#!/bin/sh\nexit\n" + sample + bytes(8))
