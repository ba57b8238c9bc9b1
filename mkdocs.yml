site_name: chargezoo
site_description: Fast reinforcement-learning environments for the economics of EV charging
site_dir: build/manual
strict: true
use_directory_urls: false
exclude_docs: /results/

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy, search.highlight]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.typecheck] # the package as the wheel lays it out; `make docs` makes it
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            members_order: source
            docstring_section_style: list
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Guides:
      - Bring your agent: guides/your-agent.md
      - Enter the benchmark: guides/enter-the-benchmark.md
      - Use your files: guides/your-files.md
      - Add a model: guides/add-a-model.md
      - Come from EV2Gym or ACN-Sim: guides/from-ev2gym.md
  - Environments:
      - Using the environments: environments.md
      - Highway: highway.md
      - Reserve market (Fcr): fcr.md
      - Park: park.md
      - Corridor: corridor.md
      - Town prices (Ccs): ccs.md
      - Town routing (Vcs): vcs.md
      - Site: site.md
  - Results:
      - The benchmark: benchmark.md
      - Leaderboard: leaderboard.md
      - Reproduction: reproduction.md
      - Speed: speed.md
  - Reference:
      - Training: training.md
      - Evaluation: evaluation.md
      - Analysis: analysis.md
      - Data and scenario files: data.md
      - Sweeps: sweeps.md
      - Stored formats: formats.md
      - Python interface: api.md
      - Glossary: glossary.md
      - Architecture: architecture.md
