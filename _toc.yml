format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/primer
      - file: book/scoreboard
  - caption: The five papers
    chapters:
      - file: book/gwo/replication
        sections: [{ file: book/gwo/scrutiny }]
      - file: book/fpa/replication
        sections: [{ file: book/fpa/scrutiny }]
      - file: book/mwoa/replication
        sections: [{ file: book/mwoa/scrutiny }]
      - file: book/obl-gwo/replication
        sections: [{ file: book/obl-gwo/scrutiny }]
      - file: book/multiphase/replication
        sections: [{ file: book/multiphase/scrutiny }]
      - file: book/synthesis/comparison
  - caption: Your own data
    chapters:
      - file: book/guide/walkthrough
      - file: book/guide/files
      - file: book/guide/commands
  - caption: Reference
    chapters:
      - file: book/guide/data
      - file: book/reference/verdicts
      - file: book/reference/methods
      - file: book/reference/api
      - file: book/reference/benchmarks
      - file: book/reference/rerunning
      - file: book/reference/adding-a-paper
      - file: book/reference/bibliography
