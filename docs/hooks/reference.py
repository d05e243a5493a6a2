"""Makes the API reference: a page for each top-level name of tests/interface.txt."""

from __future__ import annotations

import logging
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

log = logging.getLogger("mkdocs.hooks")

PINNED = Path(__file__).parents[2] / "tests" / "interface.txt"
NAMES = re.findall(r"^[\w.]+", PINNED.read_text("utf-8"), re.MULTILINE)
PAGES = {name: f"api/{name}.md" for name in sorted(NAMES, key=str.lower) if name.count(".") == 1}


def on_config(config: MkDocsConfig) -> None:
    (section,) = (entry["API"] for entry in config.nav or () if "API" in entry)
    section[:] = [{name.removeprefix("serre."): page} for name, page in PAGES.items()]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name, page in PAGES.items():
        files.append(File.generated(config, page, content=f"::: {name}"))
    return files


def on_post_build(config: MkDocsConfig) -> None:
    pages = Path(config.site_dir, "api").glob("*.html")
    anchors = {at for page in pages for at in re.findall(r'id="(.+?)"', page.read_text("utf-8"))}
    for name in NAMES:
        if name not in anchors:
            log.warning("%s is public, but not in the API reference", name)
