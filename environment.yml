# conda env create -f environment.yml
# The ranges are those of pyproject.toml, and a test keeps the two in step.
name: srgmlib
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14
  # The library
  - babel>=2.14
  - cma>=4
  - joblib>=1.4
  - lazy-loader>=0.4
  - lxml>=5.4
  - matplotlib>=3.8
  - numba>=0.61,<0.69
  - numpy>=2.0
  - pandas>=2.2
  - platformdirs>=4
  - pooch>=1.8
  - python-calamine>=0.4
  - python-dateutil>=2.9
  - scipy>=1.15
  - tqdm>=4.66
  - typer>=0.18
  # The book
  - distributed>=2024.8
  - ipykernel>=6.29
  - jupyter-book>=1.0.4,<2
  - jupyterlab>=4.2
  - papermill>=2.6
  # The tests
  - hatchling>=1.27
  - hypothesis
  - mpmath
  - mypy
  - nbval>=0.11
  - odfpy
  - openpyxl
  - playwright-python
  - pre-commit
  - pytest
  - pytest-cov>=7
  - pytest-xdist>=3.8
  - python-build
  - ruff
  - uv
  - xlwt
  # We did not find these on conda-forge, or not at the version that we need.
  - pip
  - pip:
      - evolopy
      - import-linter>=2.18
      - niapy
      - pymoo>=0.6.2
      - sphinx-mathjax-offline>=0.0.2
      - --editable .
