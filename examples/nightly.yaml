# The suite behind `npm run nightly`: every example on the virtual board. See docs/nightly.md.
name: examples
specs:
  - "*.yaml"
  # The conventional controller grows with the product of the threads, so only these small ones are built that way too.
  - { spec: "{branch_and_loop,explicit_join,pipeline_dii3,refork}.yaml", archs: [multi, fsms, single] }
archs: [multi, fsms]
boards:
  - icebreaker
cycles: 5000
soak: { cycles: 100000 }
budget: { coverage: 100, fmaxMHz: 24 }
tolerance: { cells: 5%, ffs: 0, fmaxMHz: 10% }
