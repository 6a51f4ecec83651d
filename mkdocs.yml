# The manual's site. `make docs` builds it with Zensical, which reads this file.
site_name: littlegroups
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
theme:
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, search.highlight]
extra_css: [site.css]
markdown_extensions:
  - admonition
  - attr_list
  - def_list
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}
  - site_extensions:ManualExtension
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            signature_crossrefs: true
            show_signature_annotations: true
            line_length: 80
            filters: ["!^_", "^__call__$"]
            merge_init_into_class: true
            docstring_section_style: list
            docstring_options: {warnings: false}
nav:
  - Start: [index.md, install.md, glossary.md]
  - Tutorials:
      - tutorials/irreps-and-operators.md
      - tutorials/toy-lattice.md
      - tutorials/whole-chain.md
      - tutorials/rho.md
      - tutorials/lambda1405.md
      - tutorials/three-pions.md
      - published-analyses.md
  - How-to guides:
      - Groups:
          - howto/verify-table.md
          - howto/verify-subductions.md
          - howto/verify-vectors.md
          - howto/verify-matrices.md
          - howto/export-projector.md
          - howto/field-projectors.md
      - Operators:
          - howto/build-operators.md
          - howto/quark-operators.md
          - howto/multiquarks.md
          - howto/check-operators.md
          - howto/export-operators.md
      - Correlators:
          - howto/make-recipe.md
          - howto/basis-file.md
          - howto/evaluate.md
          - howto/other-codes.md
          - howto/measure.md
          - howto/propagators.md
          - howto/stochastic-laph.md
          - howto/smearings.md
          - howto/three-point.md
          - howto/project-correlators.md
      - Spectra and amplitudes:
          - howto/energies.md
          - howto/read-spectrum.md
          - howto/describe-table.md
          - howto/phase-shifts.md
          - howto/predict-levels.md
          - howto/fit.md
          - howto/results.md
          - howto/poles.md
          - howto/exchange.md
          - howto/form-factors.md
      - Other boxes: [howto/boxes.md]
  - Theory:
      - theory/symmetry.md
      - theory/projection.md
      - theory/wick.md
      - theory/energies.md
      - theory/luscher.md
      - theory/zeta.md
      - theory/amplitudes.md
      - theory/exchange.md
      - theory/form-factors.md
      - theory/three-particles.md
      - theory/statistics.md
      - theory/paper.md
  - Reference:
      - commands.md
      - conventions.md
      - models.md
      - spectrum-files.md
      - formats.md
      - limits.md
      - Python API:
          - api/arguments.md
          - api/groups.md
          - api/projection.md
          - api/operators.md
          - api/recipes.md
          - api/zeta.md
          - api/spectra.md
          - api/fits.md
          - api/form-factors.md
  - Development: [architecture.md, benchmarks.md, validation.md]
