site_name: rsd-spark
site_dir: build/site
strict: true
use_directory_urls: false  # so that the site opens from a disk
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # they would come from the network
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true}
hooks: [scripts/site_hook.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [scripts/site_hook.py]
            filters: ["!^_"]
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_toc_entry: false
            show_source: false

nav:
  - Start: index.md
  - Tasks:
      - Find one rumor's source: one-rumor.md
      - Run it every night: nightly.md
      - Trace an outbreak: evidence.md
      - Run a study: studies.md
      - Move to a cluster: cluster.md
  - Reference:
      - commands.md
      - python.md
      - input.md
      - tables.md
      - report.md
      - storage.md
      - glossary.md
  - Methods:
      - methods.md
      - auto.md
      - posterior.md
      - calibration.md
      - delays.md
      - closed-forms.md
  - Measurements:
      - which-method.md
      - results.md
      - performance.md
  - architecture.md
