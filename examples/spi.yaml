# An SPI master for a flash chip, in mode 0 at half the clock. spi_datapath.v is its shift register.
inputs:
  go: 1
  command: { width: 2, ops: { exchange: 1, wake: 2, poll: 3 } }
  busy: 1 # the last bit received
resources:
  cs_n: { width: 1, default: 1 }
  sck: 1
  shifter: { width: 3, ops: { shift: 1, load_data: 2, load_wake: 3, load_read_status: 4 } }
  done: 1
start: go
flow:
  - case: command
    of:
      exchange:
        - do: { shifter: load_data }
        - &byte
          repeat: 8
          body:
            - do: { cs_n: 0 }
            - do: { cs_n: 0, sck: 1, shifter: shift }
      wake:
        - do: { shifter: load_wake }
        - *byte
        - { name: waking, do: {}, cycles: 360 } # 30 µs at 12 MHz
      poll:
        - do: { shifter: load_read_status }
        - *byte
        - loop: [*byte, do: { cs_n: 0 }]
          until: "!busy"
  - do: { done: 1 }
