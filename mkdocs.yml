site_name: serre
site_description: Dispersive water waves, from open water to the run-up on a beach
# The pages then open from the folder too, without a server.
use_directory_urls: false
exclude_docs: /hooks/
hooks: [docs/hooks/repository.py, docs/hooks/reference.py]
watch: [README.md, CHANGELOG.md, python/serre]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            allow_inspection: false
            extensions: [dataclasses, docs/hooks/docstrings.py]
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_", "^__call__$"]
            heading_level: 1
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Start:
      - Choosing a model: models.md
      - A first run in 2D: coast.md
      - A first run in 1D: guide.md
  - How to:
      - A harbour: harbour.md
      - A tsunami: tsunami.md
      - A surf zone: surf-zone.md
      - Long runs and sweeps: long-runs.md
      - Many machines: ranks.md
      - Studying the scheme: analysis.md
      - Notebooks: notebooks.md
  - Reference:
      - Bathymetry: bathymetry.md
      - Tables: tables.md
      - Incoming waves: waves.md
      - The sides of Coast: sides.md
      - The results of Coast: coast-results.md
      - Maps and wave statistics: maps.md
      - Boundaries of the 1D models: boundaries.md
      - Time stepping of the 1D models: stepping.md
      - The shore of Serre: shore.md
      - Results in files: files.md
  # docs/hooks/reference.py fills this in.
  - API: []
  - The method:
      - Coast: coast-method.md
      - The 1D models: method.md
      - Architecture: architecture.md
  - Validation:
      - Coast: coast-validation.md
      - Monai's valley: monai.md
      - The 1D models: validation.md
      - The paper: paper.md
      - The speed of Coast: coast-performance.md
      - The speed of the 1D models: performance.md
  - Limits and platforms: limits.md
  - Changes: changelog.md
