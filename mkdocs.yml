site_name: cstbridge
site_description: From a VNA measurement of a magnetic material to a passive model for a field solver
strict: true
use_directory_urls: false  # So that the built site also opens from a disk.

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false  # It would load from outside.
  navigation_depth: 2
extra_css: [site/style.css]
exclude_docs: site/*.py
hooks: [docs/site/api.py]

markdown_extensions:
  - toc:
      permalink: true
  - pymdownx.highlight:
      noclasses: true
      pygments_style: friendly
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              warn_unknown_params: false  # It misses those of a NamedTuple; a test holds them all.
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - index.md
  - install.md
  - Tutorials:
      - Your first material: tutorials/first-material.md
      - From raw VNA sweeps: tutorials/raw-sweeps.md
      - A field sweep and GMI curves: tutorials/field-sweep.md
      - An absorbing sheet: tutorials/absorbing-sheet.md
  - Wires:
      - reading.md
      - export.md
      - The GUI: gui.md
      - cell.md
      - fixture.md
      - dipole.md
      - Campaigns: campaign.md
      - Measure a field sweep: acquire.md
      - Composites: composite.md
      - Wire model: wire-model.md
  - Other materials:
      - Bulk samples: bulk.md
      - Steel strip: strip.md
      - Thin film: film.md
      - Ferrite: ferrite.md
      - Any one-port: fit.md
  - Solvers:
      - solvers.md
      - templates.md
  - Help:
      - troubleshooting.md
      - glossary.md
  - Reference:
      - reference/commands.md
      - reference/python.md
      - reference/conventions.md
      - reference/input-files.md
      - reference/output-files.md
      - reference/json.md
      - reference/checks.md
      - reference/template-values.md
  - Theory:
      - theory/pole-fit.md
      - theory/cell.md
      - theory/dipole.md
      - theory/composite.md
      - theory/wire.md
      - theory/bulk.md
      - theory/strip.md
      - theory/film.md
      - theory/ferrite.md
  - The project:
      - figures.md
      - architecture.md
