# A DMA engine with two channels on one bus. A channel owns the bus for one word, and then yields it for a cycle, so
# the two take turns. A word that is not moved within 12 cycles is tried again, and a transfer can be cancelled.
name: dma
inputs: [start_a, start_b, cancel_a, cancel_b, empty_a, empty_b, ack]
resources:
  owner: { width: 2, ops: { a: 1, b: 2 } }
  bus: { width: 2, ops: { read: 1, write: 2 } }
  retry: 1
  load_a: 1
  load_b: 1
  status_a: &status { width: 2, ops: { done: 1, cancelled: 2 } }
  status_b: *status
  a_first: { width: 1, internal: true } # settles a tie for the bus
flow:
  - par:
      - - loop:
            - { name: a_idle, do: {}, until: start_a }
            - emit: { load_a: 1 }
            - abort: cancel_a
              body:
                - loop:
                    - { name: a_waits, do: { a_first: 1 }, until: owner == 0 }
                    - timeout: 12
                      body:
                        - { name: a_reads, do: { owner: a, bus: read }, until: ack }
                        - { name: a_writes, do: { owner: a, bus: write }, until: ack }
                      then: [emit: { retry: 1 }]
                    - { name: a_yields, do: {} }
                  until: empty_a
                - emit: { status_a: done }
              then: [emit: { status_a: cancelled }]
      - - loop:
            - { name: b_idle, do: {}, until: start_b }
            - emit: { load_b: 1 }
            - abort: cancel_b
              body:
                - loop:
                    - { name: b_waits, do: {}, until: owner == 0 && !a_first }
                    - timeout: 12
                      body:
                        - { name: b_reads, do: { owner: b, bus: read }, until: ack }
                        - { name: b_writes, do: { owner: b, bus: write }, until: ack }
                      then: [emit: { retry: 1 }]
                    - { name: b_yields, do: {} }
                  until: empty_b
                - emit: { status_b: done }
              then: [emit: { status_b: cancelled }]
