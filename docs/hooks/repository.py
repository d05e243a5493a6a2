"""Brings the README, and the files outside docs/ that pages link to, into the site.

Pages link by their paths in the repository, so that they also read as plain Markdown.
"""

from __future__ import annotations

import base64
import json
import logging
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

log = logging.getLogger("mkdocs.hooks")

ROOT = Path(__file__).parents[2]
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")
#: The site's pages whose names are not those of their sources.
RENAMED = {"README.md": "index.md", "CHANGELOG.md": "changelog.md"}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    texts = {f"docs/{file.src_uri}": file.content_string for file in files.documentation_pages()}
    texts |= {name: (ROOT / name).read_text("utf-8") for name in RENAMED}
    linked = {
        _resolved(link, source) for source, text in texts.items() for link in LINK.findall(text)
    }
    for source in sorted(linked | set(RENAMED)):
        if _is_outside(source):
            listed = InclusionLevel.INCLUDED if source in RENAMED else InclusionLevel.NOT_IN_NAV
            for name, content in _rendered(source):
                files.append(File.generated(config, name, content=content, inclusion=listed))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    name = page.file.src_uri
    source = {new: old for old, new in RENAMED.items()}.get(name, f"docs/{name}")
    if not (ROOT / source).is_file():
        return markdown

    def moved(link: re.Match[str]) -> str:
        target = _resolved(link[0], source)
        if not (ROOT / target).exists():
            log.warning("%s links to %s, which does not exist", source, link[0])
        inside = _name(target) if _is_outside(target) else target.removeprefix("docs/")
        return posixpath.relpath(inside, posixpath.dirname(name) or ".")

    return LINK.sub(moved, markdown)


def _resolved(link: str, source: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(source), link))


def _is_outside(path: str) -> bool:
    return not path.startswith(("docs/", "../")) and (ROOT / path).is_file()


def _name(source: str) -> str:
    return RENAMED.get(source, source.removesuffix(".ipynb") + ".md")


def _rendered(source: str) -> Iterator[tuple[str, str | bytes]]:
    """The page for a file, and any pictures on it."""
    text = (ROOT / source).read_text("utf-8")
    if source in RENAMED:
        yield _name(source), text
    elif source.endswith(".ipynb"):
        yield from _notebook(source, text)
    else:
        language = "python" if source.endswith(".py") else "text"
        yield _name(source), f"# {source}\n\n{_fenced(text, language)}"


def _notebook(source: str, text: str) -> Iterator[tuple[str, str | bytes]]:
    """With its stored outputs; nothing is run."""
    parts: list[str] = []
    for cell in json.loads(text)["cells"]:
        own = "".join(cell["source"])
        parts.append(_fenced(own, "python") if cell["cell_type"] == "code" else own)
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            kind = next((key for key in data if key.startswith("image/")), None)
            if kind is None:
                shown = "".join(output.get("text") or data.get("text/plain", ""))
                parts.append(_fenced(shown, "text"))
                continue
            picture = f"{source.removesuffix('.ipynb')}-{len(parts)}.{kind.removeprefix('image/')}"
            yield picture, base64.b64decode("".join(data[kind]))
            parts.append(f"![The cell's picture]({posixpath.basename(picture)})")
    parts.append(f"[Download this notebook]({posixpath.basename(source)})")
    yield source, text
    yield _name(source), "\n\n".join(parts)


def _fenced(text: str, language: str) -> str:
    return f"````{language}\n{text.rstrip()}\n````"
