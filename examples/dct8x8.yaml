# An 8x8 DCT as two passes of one pipelined 8-point unit: the rows go into a transpose memory, and its columns out.
# Each line is read as four pairs, and the next starts while this one is still in the multipliers.
name: dct8x8
inputs: [block_ready, line_valid, output_free]
resources:
  address: { width: 2, ops: { by_rows: 1, by_columns: 2 } } # restarts the address generators
  read: { width: 2, ops: { pixels: 1, transposed: 2 } }
  pair: 2 # elements n and 7 - n
  butterfly: 1
  rotate: { width: 3, ops: { c4: 1, c2_c6: 2, c1_c7: 3, c3_c5: 4 } }
  scale: { width: 2, ops: { keep_fraction: 1, round: 2 } }
  write: { width: 2, ops: { transposed: 1, coefficients: 2 } }
  block_taken: 1
  done: 1
start: block_ready
flow:
  - do: { address: by_rows }
  - pipeline:
      - do: { read: pixels, pair: 0 }
      - do: { read: pixels, pair: 1, butterfly: 1 }
      - do: { read: pixels, pair: 2, butterfly: 1 }
      - do: { read: pixels, pair: 3, butterfly: 1 }
      - do: { butterfly: 1 }
      - do: { rotate: c4 }
      - do: { rotate: c2_c6, scale: keep_fraction }
      - do: { rotate: c1_c7, scale: keep_fraction, write: transposed }
      - do: { rotate: c3_c5, scale: keep_fraction, write: transposed }
      - do: { scale: keep_fraction, write: transposed }
      - do: { write: transposed }
    dii: 4
    when: line_valid
    times: 8
  - do: { block_taken: 1, address: by_columns }
  - pipeline:
      - do: { read: transposed, pair: 0 }
      - do: { read: transposed, pair: 1, butterfly: 1 }
      - do: { read: transposed, pair: 2, butterfly: 1 }
      - do: { read: transposed, pair: 3, butterfly: 1 }
      - do: { butterfly: 1 }
      - do: { rotate: c4 }
      - do: { rotate: c2_c6, scale: round }
      - do: { rotate: c1_c7, scale: round, write: coefficients }
      - do: { rotate: c3_c5, scale: round, write: coefficients }
      - do: { scale: round, write: coefficients }
      - do: { write: coefficients }
    dii: 4
    when: output_free
    times: 8
  - do: { done: 1 }
