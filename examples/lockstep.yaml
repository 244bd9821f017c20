# Two threads of fixed length. They run in step, so one conventional controller is smaller than a flip-flop for each row.
inputs: [go]
resources: { r0: 4, r1: 4 }
start: go
flow:
  - par:
      - [do: { r0: 0x3 }, do: { r0: 0xa }, do: { r0: 0xe }, do: { r0: 0xd }, do: { r0: 0xd }, do: { r0: 0x2 }, do: { r0: 0x5 }, do: { r0: 0x2 }, do: { r0: 0x8 }, do: { r0: 0xd }, do: { r0: 0x8 }, do: { r0: 0x8 }, do: { r0: 0xb }, do: { r0: 0x7 }, do: { r0: 0xd }]
      - [do: { r1: 0x4 }, do: { r1: 0x2 }, do: { r1: 0x8 }, do: { r1: 0x1 }, do: { r1: 0xf }, do: { r1: 0xe }, do: { r1: 0x7 }, do: { r1: 0x7 }, do: { r1: 0xa }, do: { r1: 0xd }, do: { r1: 0xd }, do: { r1: 0x1 }, do: { r1: 0xc }, do: { r1: 0x8 }]
