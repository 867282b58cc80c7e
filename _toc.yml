format: jb-book
root: book/opening
parts:
  - caption: First look
    chapters:
      - file: book/gallery
      - file: book/playground
  - caption: The lattice
    chapters:
      - file: book/lurching
      - file: book/sniper
  - caption: The method
    chapters:
      - file: book/stepper
      - file: book/rpm
      - file: book/diagram
      - file: book/scratch
  - caption: How far to trust it
    chapters:
      - file: book/construction
      - file: book/residual
      - file: book/pade
  - caption: "Our own work: the method, tested and mended"
    chapters:
      - file: book/equation
      - file: book/exact
      - file: book/slaving
      - file: book/circle
  - caption: "Our own work: the paper's proposals"
    chapters:
      - file: book/plane
      - file: book/media
      - file: book/disorder
      - file: book/leaps
      - file: book/gaps
  - caption: To take away
    chapters:
      - file: book/own_model
      - file: book/stages
      - file: book/closing
  - caption: Reference
    chapters:
      - file: book/course
      - file: book/paper
      - file: book/glossary
      - file: book/scorecard
      - file: book/errata
      - file: book/using
      - file: book/api
      - file: book/performance
      - file: book/maintaining
      - file: book/bibliography
