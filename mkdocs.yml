# `make docs` builds the site into build/site. It opens from disk, and loads nothing from elsewhere.
site_name: stridepod
strict: true
hooks: [tools/docs_site.py]

theme:
  name: material
  font: false # the theme's own would come from a font service
  logo: site/logo.svg
  favicon: site/logo.svg
  palette: { primary: white }
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

plugins: [search, offline]
extra:
  generator: false
  polyfills: [site/iframe-worker.js]
extra_css: [site/site.css]

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - glossary.md
  - troubleshooting.md
  - changelog.md
  - With a file:
      - first-file.md
      - input-files.md
      - columns.md
      - results.md
      - sprints.md
      - python-api.md
      - simulator.md
  - With a node:
      - first-node.md
      - boards.md
      - node-commands.md
      - sessions.md
      - app.md
      - bluetooth.md
  - Method and evidence:
      - method.md
      - accuracy.md
      - validation.md
      - papers.md
      - learning.md
      - reliability.md
      - performance.md
  - For contributors:
      - contributing.md
      - architecture.md
      - extending.md
      - embedding.md
      - development.md
      - hil.md
      - log-format.md
      - protocol.md
