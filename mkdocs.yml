site_name: Twiglab
site_description: Query XML with tree patterns in Jupyter
site_dir: build/manual
strict: true
exclude_docs: /site/
watch: [README.md, example_notebooks, lang]

# Paths start at the project's root, and a * stands for notebooks: see docs/site/pages.py.
nav:
  - Home: README.md
  - Start:
      - Installing: docs/install.md
      - The tour: example_notebooks/01_tour.ipynb
      - docs/tables.md
      - docs/explorer.md
      - docs/recipes.md
      - docs/switching.md
  - Write queries:
      - docs/xtree.md
      - docs/xtree-statements.md
      - docs/values.md
      - docs/results.md
      - docs/notes.md
  - Work with your data:
      - docs/notebook.md
      - docs/python.md
      - docs/files.md
      - docs/collections.md
      - docs/remote.md
      - docs/saving.md
      - docs/streaming.md
      - docs/dataframes.md
  - Other languages:
      - docs/xquery.md
      - docs/functions.md
      - docs/formatting.md
      - docs/xtpl.md
      - docs/rtpq.md
      - docs/xcerpt.md
  - Course:
      - About the course: example_notebooks/README.md
      - example_notebooks/*.ipynb
      - Analyses: [example_notebooks/analyses/*.ipynb]
      - Solutions: [example_notebooks/solutions/*.ipynb]
  - Reference:
      - docs/reference.md
      - docs/performance.md
      - docs/architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  icon:
    logo: material/file-tree
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: teal
      toggle: {icon: material/weather-night, name: Dark theme}
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: teal
      toggle: {icon: material/weather-sunny, name: Light theme}
extra_css: [docs/site/manual.css]

hooks:
  - docs/site/pages.py
  - docs/site/blocks.py
  - docs/site/reference.py
  - docs/site/from_disk.py

plugins:
  - search:
      separator: '[\s\-,:!=\[\]()"`/.%]+'
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [lang]
          options:
            heading_level: 3
            members_order: source
            filters: ["!^_"]
            show_root_heading: true
            show_source: false
            show_bases: false
            show_labels: false
            separate_signature: true
            show_signature_annotations: true
            signature_crossrefs: true
            line_length: 80
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}

markdown_extensions:
  - admonition
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that a repository's viewer makes, so that one link works in both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
