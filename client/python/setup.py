"""Builds libstereod into the package, so that pip needs nothing else installed."""

from pathlib import Path

from setuptools import Extension, setup

CLIENT = Path(__file__).resolve().parent.parent

setup(
    ext_modules=[
        Extension(
            "stereod.libstereod",
            sources=sorted(str(path) for path in (CLIENT / "lib").glob("*.c")),
            include_dirs=[str(CLIENT / "include")],
            define_macros=[("_GNU_SOURCE", None), ("_FILE_OFFSET_BITS", "64")],
            extra_link_args=[
                "-pthread",
                f"-Wl,--version-script={CLIENT / 'lib' / 'libstereod.map'}",
            ],
        )
    ]
)
