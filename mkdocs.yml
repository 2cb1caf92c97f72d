site_name: Purport
site_dir: build/site
strict: true
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the site loads nothing from other hosts
  features: [navigation.sections, content.code.copy]
use_directory_urls: false  # so that it can be read from local files

markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          load_external_modules: true
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_if_no_docstring: true
            show_labels: false
            show_signature_annotations: true
            separate_signature: true
            members_order: source
            filters: ["!^_"]

nav:
  - Start here: README.md
  - install.md
  - Guides:
      - guides/first-domain.md
      - guides/lists.md
      - guides/engines.md
      - guides/refusal.md
      - guides/tuning.md
      - guides/server.md
      - guides/streaming.md
      - guides/kaldi.md
      - guides/home-assistant.md
      - guides/other-tools.md
  - Reference:
      - reference/commands.md
      - reference/api.md
      - reference/output.md
      - reference/domains.md
      - reference/values.md
      - reference/labelled-data.md
      - reference/formats.md
      - reference/server.md
      - reference/evaluation.md
      - reference/recipes.md
      - reference/engines.md
      - reference/docker.md
      - reference/architecture.md
  - Research:  # docs/hooks.py adds the folder's other pages
      - research/results.md
