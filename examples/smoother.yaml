# A valid/ready filter of three stages. It takes a sample in every cycle, and loses none while its sink is not ready.
# Each emit is the clock enable of a stage, so the stall freezes the data together with the tokens.
name: smoother
inputs: [in_valid, out_ready]
resources: { in_ready: 1, add: 1, scale: 1, out_valid: 1 }
flow:
  - stall: out_valid && !out_ready
    body:
      - pipeline:
          - emit: { in_ready: 1 }
          - { name: taken, do: {} }
          - emit: { add: 1 }
          - { name: summed, do: {} }
          - emit: { scale: 1 }
          - { name: offered, do: { out_valid: 1 } }
        when: in_valid
        dii: 1
