# A video line processor with three line buffers. In each line time it reads one line from memory, filters the one
# before, and writes the one before that. Each job waits for its own partner, and the buffers rotate when all are done.
name: video_line
inputs: [frame_start, read_grant, read_end, filter_end, sharpen, write_grant, write_end, last_line]
resources:
  buffers: { width: 2, ops: { clear: 1, rotate: 2 } }
  read_bus: { width: 2, ops: { request: 1, address: 2, data: 3 } }
  input_buffer: { width: 2, ops: { rewind: 1, store: 2 } }
  window: { width: 2, ops: { fill: 1, slide: 2 } }
  kernel: { width: 2, ops: { left: 1, right: 2 } }
  shaper: { width: 2, ops: { pass: 1, sharpen: 2, clip: 3 } }
  pixel_store: 1
  write_bus: { width: 2, ops: { request: 1, address: 2, data: 3 } }
  output_buffer: { width: 2, ops: { rewind: 1, fetch: 2 } }
  frame_done: 1
start: frame_start
flow:
  - do: { buffers: clear }
  - loop:
      - par:
          # Read, in bursts of eight words.
          - - do: { input_buffer: rewind }
            - loop:
                - { do: { read_bus: request }, until: read_grant }
                - do: { read_bus: address }
                - { name: read_latency, do: {}, cycles: 2 }
                - { do: { read_bus: data, input_buffer: store }, cycles: 8 }
              until: read_end
          # Filter, a pixel every two cycles.
          - - { do: { window: fill }, cycles: 2 }
            - pipeline:
                - do: { window: slide }
                - do: { kernel: left }
                - do: { kernel: right }
                - { if: sharpen, then: [do: { shaper: sharpen }], else: [do: { shaper: pass }] }
                - do: { shaper: clip }
                - do: { pixel_store: 1 }
              dii: 2
              until: filter_end
          # Write, in bursts of eight words.
          - - do: { output_buffer: rewind }
            - loop:
                - { do: { write_bus: request }, until: write_grant }
                - do: { write_bus: address, output_buffer: fetch }
                - { do: { write_bus: data, output_buffer: fetch }, cycles: 7 }
                - do: { write_bus: data }
              until: write_end
      - do: { buffers: rotate }
    until: last_line
  - { name: vertical_blanking, do: {}, cycles: 40 }
  - do: { frame_done: 1 }
