# The suite behind `npm run nightly`: every example on the virtual board. See docs/nightly.md.
name: examples
specs:
  - "*.yaml"
  - { spec: "{branch_and_loop,explicit_join}.yaml", archs: [multi, fsms, single] }
  - { spec: four_loops.yaml, archs: [multi, fsms] }
  # Its loops of 23, 24, 25 and 29 rows first end together after 400,200 cycles, which no directed run waits for.
  - { spec: four_long_loops.yaml, budget: { coverage: 99.5 } }
  # A datapath allows only some sequences of its status, so the runs without one are those held to full coverage.
  - spec: "{dma,fir,gcd,smoother,spi}.yaml"
    datapath: "{name}_datapath.v"
    model: "{name}_model.ts"
    budget: { coverage: 0 }
  # Each runs on the data beside it, and is held to the results beside it.
  - calyx/*.futil
boards: [icebreaker]
cycles: 5000
soak: { cycles: 100000 }
budget: { coverage: 100, fmaxMHz: 24 }
tolerance: { cells: 5%, ffs: 0, fmaxMHz: 10% }
