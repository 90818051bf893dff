site_name: mvperm
site_description: Exact and permutation tests for paired, repeated and multivariate data
strict: true
exclude_docs: |
  /figures/
  /studies/*.py
  /site/*.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  palette:
    primary: blue grey
    accent: deep orange
  features:
    - content.code.copy
    - content.tabs.link
    - navigation.footer
    - navigation.sections
    - search.highlight
extra_css: [site/extra.css]
hooks: [docs/site/hooks.py]

markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.tabbed: {alternate_style: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false, warn_unknown_params: false}
            filters: ["!^_"]
            inherited_members: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Start: index.md
  - Your study:
      - Before and after: guides/before-after.md
      - Several groups: guides/groups.md
      - A trial with a baseline: guides/baseline.md
      - Repeated measures with dropouts: guides/dropouts.md
      - Choosing a covariance structure: guides/covariance.md
      - Many outcomes: guides/outcomes.md
      - Planning: guides/planning.md
      - Choosing a test: choosing.md
  - Using mvperm:
      - Data: data.md
      - Formulas: formulas.md
      - Files: files.md
      - Options and results: results.md
      - Effects and reports: effects.md
      - Command line: command-line.md
      - From R: from-r.md
      - Small p-values: precise.md
      - Simulation and power: simulation.md
  - Paired data:
      - Level and spread: paired.md
      - Spread alone: paired-spread.md
      - Intervals and regions: paired-intervals.md
      - Three or more times: paired-times.md
      - Several outcomes: location.md
      - Thousands of variables: paired-many.md
      - Sign tests: signs.md
      - Sets of repeated measures: restricted.md
  - Groups and designs:
      - Groups and blocks: ranks.md
      - Rank regression: rank-regression.md
      - Effects after a rank test: rank-effects.md
      - Kinds of rank and median: kinds.md
      - Adjusted terms: designs.md
      - Repeated measures: repeated.md
  - Covariance:
      - Structures: covariance.md
      - Equal covariances: equal-covariances.md
      - Methods: covariance-methods.md
  - Reference:
      - Tests: reference/tests.md
      - Results: reference/results.md
      - Estimates and distributions: reference/estimates.md
      - Simulation: reference/simulation.md
      - Data and R: reference/data.md
  - Evidence:
      - Validation: validation.md
      - Accuracy of adjusted terms: designs-level.md
      - Accuracy of covariance tests: covariance-accuracy.md
      - Performance: performance.md
      - Architecture: architecture.md
