# Euclid's algorithm by subtraction. gcd_datapath.v holds the operands and compares them.
inputs: [go, finished, less]
resources:
  a: { width: 2, ops: { load: 1, subtract: 2 } }
  b: { width: 2, ops: { load: 1, subtract: 2 } }
  done: 1
start: go
flow:
  - do: { a: load, b: load }
  - { name: compare, do: {} } # the status follows the registers, so it is a cycle behind each op
  - while: "!finished"
    body:
      - if: less
        then: [do: { b: subtract }]
        else: [do: { a: subtract }]
      - { name: compare_again, do: {} }
  - do: { done: 1 }
