# `make docs` builds this into site/. The site loads nothing from the web, so it has no web fonts.
site_name: tiltrotor_load
use_directory_urls: false  # so that it also opens from a folder
hooks: [docs/generate.py]
exclude_docs: |
  generate.py
  __pycache__/
not_in_nav: files/

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            separate_signature: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]

nav:
  - Home: index.md
  - Getting started:
      - install.md
      - tutorial.md
  - How-to guides:
      - own-vehicle.md
      - trajectories.md
      - missions.md
      - sites.md
      - campaigns.md
      - research.md
      - view.md
      - gazebo.md
      - safety.md
      - contributing.md
  - Explanation:
      - concepts.md
      - model.md
      - hardware.md
      - estimator.md
      - controller.md
      - paper.md
      - equations.md
  - Reference:
      - configuration.md
      - api.md
      - ros.md
      - formats.md
      - results.md
