site_name: manyflow
site_description: Fast multicommodity flow, with a proof of how good each answer is
strict: true
# The site then opens from a folder, with no server.
use_directory_urls: false
exclude_docs: "*.py*"

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

nav:
  - Overview: index.md
  - tutorial.md
  - Guides:
      - modelling.md
      - solvers.md
      - products.md
      - latency.md
      - delay.md
      - fair.md
      - results.md
      - certificates.md
      - ecmp.md
      - failures.md
      - planning.md
      - cuts.md
      - routing.md
      - networkx.md
      - gpu.md
  - Reference:
      - api.md
      - cli.md
      - formats.md
      - supply-tables.md
      - road-networks.md
      - saved-results.md
      - methods.md
      - generators.md
      - mwu.md
      - limits.md
  - How it works:
      - architecture.md
      - engine.md
      - search.md
      - pdr.md
      - benchmarks.md
      - development.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - attr_list
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            allow_inspection: false
            extensions: [docs/fence_examples.py]
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
