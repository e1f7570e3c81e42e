"""MkDocs hooks that bring the Markdown files at the repository's root into the site.

Links are written to work in a checkout, so those between the root and docs/ are rewritten here.
"""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT_PAGES = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "contributing.md",
    "CHANGELOG.md": "changelog.md",
}
LOGO = "host/stridepod/_app/static/logo.svg"
# The file that a link names, in the same folder, in docs/ or at the root.
_LINK_TARGET = re.compile(r"(?<=\]\()(?:docs/|\.\./)?([\w.-]+)(?=[#)])")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    root = Path(config.config_file_path).parent
    for source, name in (*ROOT_PAGES.items(), (LOGO, "site/logo.svg")):
        files.append(File.generated(config, name, abs_src_path=str(root / source)))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    return _LINK_TARGET.sub(lambda link: ROOT_PAGES.get(link[1], link[1]), markdown)
