site_name: cap-features
site_description: Score the Cyclic Alternating Pattern (CAP) in sleep EEG
exclude_docs: tools/
hooks: [docs/tools/reference_pages.py]

theme:
  name: material
  font: false # so that the site asks nothing of another server
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - Guides:
      - scoring.md
      - own-marks.md
      - review.md
      - quality.md
      - cohorts.md
      - toolkit.md
      - ranking.md
      - models.md
      - papers.md
      - upgrading.md
  - Reference:
      - glossary.md
      - Commands: reference/commands.md
      - hypnograms.md
      - inputs-and-outputs.md
      - statistics.md
      - Python:
          - Overview: api.md
          - cap_features: reference/cap_features.md
          - cap_features.deep: reference/cap_features.deep.md
          - cap_features.studies: reference/cap_features.studies.md
          - cap_features.cli: reference/cap_features.cli.md
          - filterbank_design: reference/filterbank_design.md
  - Background:
      - detector.md
      - validation.md
      - validation-classifiers.md
      - filter-design.md
      - performance.md
      - architecture.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/tools/true_defaults.py]
            filters: ["!^_", "!^set_"]
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
