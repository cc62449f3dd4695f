# conda supplies Python; the dependencies are those of pyproject.toml, pinned by constraints.txt.
name: srgmlib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable .[dev]
