site_name: pydimred
site_description: Fast supervised dimension reduction for R and Python
strict: true
exclude_docs: site/*.py
hooks: [docs/site/hooks.py]
extra_css: [site/extra.css]
extra:
  polyfills: [site/iframe-worker.js]
validation:
  omitted_files: warn
  anchors: warn

theme:
  name: material
  # The site needs no network: no web fonts, and formulas are MathML.
  font: false
  palette: {primary: blue grey}
  features: [content.tabs.link, content.code.copy, navigation.tabs, navigation.footer]

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warnings: false}
            extensions: [docs/site/docstrings.py]
            filters: ["!^_", "!^(prepare|adopt|describe|pilot|select|title|check_unused)$"]
            inherited_members: [fit, transform, predict, predict_proba, predict_interval, score, summary, get_support]
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

markdown_extensions:
  - admonition
  - def_list
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.tabbed: {alternate_style: true}
  - toc: {permalink: true, toc_depth: 2}

# docs/site/hooks.py adds the benchmarks and the two references.
nav:
  - Start:
      - index.md
      - install.md
      - tutorial.md
      - glossary.md
  - Methods:
      - distance-covariance.md
      - multi-index.md
      - variable-selection.md
      - inverse-regression.md
      - single-index.md
      - reduced-rank.md
      - gradient-learning.md
      - independence.md
      - great-circle-descent.md
  - Using a fit:
      - dimension.md
      - sufficiency.md
      - tests.md
      - bootstrap.md
      - prediction.md
      - refinement.md
      - plots.md
      - saving.md
  - Your data and tools:
      - data.md
      - responses.md
      - datasets.md
      - r.md
      - toolchain.md
      - coming-from-dr.md
      - performance.md
      - parallel.md
  - About:
      - changes.md
      - references.md
      - architecture.md
