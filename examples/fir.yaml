# An 8-tap FIR filter on a datapath with two multipliers, so that a sample can enter every four cycles.
# A sample's latency is ten cycles: up to three samples are under way at once.
name: fir
inputs: [enable, sample_valid, last_sample, reload, coefficient_valid]
resources:
  coefficients: { width: 2, ops: { rewind: 1, write: 2 } }
  delay_line: { width: 2, ops: { clear: 1, shift: 2 } }
  sample_ready: 1
  tap_pair: 2 # which two taps and coefficients the multipliers get
  multiply: 1
  add: 1 # the sum of the two products
  accumulator: { width: 2, ops: { load: 1, add: 2 } }
  scaler: { width: 2, ops: { round: 1, saturate: 2 } }
  result_valid: 1
  done: 1
start: enable
flow:
  - if: reload
    then:
      - do: { coefficients: rewind }
      - repeat: 8
        body:
          - { name: await_coefficient, do: {}, until: coefficient_valid }
          - do: { coefficients: write }
  - do: { delay_line: clear }
  - pipeline:
      - do: { sample_ready: 1, delay_line: shift }
      - do: { tap_pair: 0, multiply: 1 }
      - do: { tap_pair: 1, multiply: 1, add: 1 }
      - do: { tap_pair: 2, multiply: 1, add: 1, accumulator: load }
      - do: { tap_pair: 3, multiply: 1, add: 1, accumulator: add }
      - do: { add: 1, accumulator: add }
      - do: { accumulator: add }
      - do: { scaler: round }
      - do: { scaler: saturate }
      - do: { result_valid: 1 }
    dii: 4
    when: sample_valid
    until: last_sample
  - do: { done: 1 }
