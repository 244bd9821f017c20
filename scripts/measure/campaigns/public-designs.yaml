# Public designs with their own benches. Paths start from a folder with a checkout of each repository, as OWNER/NAME.
name: public designs
boards: [{ board: hx8k-breakout, baud: 3000000 }]
specs:
  - name: i2c
    spec: olofk/i2c/rtl/verilog/i2c_master_top.v
    rtl: olofk/i2c/rtl/verilog/*_ctrl.v
    testbench: olofk/i2c/bench/verilog/tst_bench_top.v
    instance: i2c_top
  - { name: sha256, spec: secworks/sha256/sha256.core, target: tb_sha256 }
  - { name: sha256_w_mem, spec: secworks/sha256/sha256.core, target: tb_sha256_w_mem }
  - {
      name: siphash_core,
      spec: secworks/siphash/src/rtl/siphash_core.v,
      testbench: secworks/siphash/src/tb/tb_siphash_core.v,
    }
  - name: wbuart32 helloworld
    spec: ZipCPU/wbuart32/bench/verilog/helloworld.v
    rtl: ZipCPU/wbuart32/rtl/txuart.v
    defines: { VERILATOR: 1 }
    testCommand: cd ZipCPU/wbuart32/bench && make -C verilog && make -C cpp helloworld && cd cpp && ./helloworld
    benchTimeout: 600
    vectors: ZipCPU/wbuart32/bench/cpp/helloworld.vcd
  - {
      name: async_fifo,
      spec: dpretet/async_fifo/sim/files.f,
      testbench: dpretet/async_fifo/sim/async_fifo_unit_test.sv,
    }
  - { name: ice40_ebr, spec: no2fpga/no2ice40/rtl/ice40_ebr.v, testbench: no2fpga/no2ice40/sim/ice40_ebr_tb.v }
  - name: no2misc fifo
    spec: no2fpga/no2misc/rtl/fifo_sync_ram.v
    rtl: no2fpga/no2misc/rtl/*.v
    testbench: no2fpga/no2misc/sim/fifo_tb.v
  - { name: no2misc pdm, spec: no2fpga/no2misc/rtl/pdm.v, testbench: no2fpga/no2misc/sim/pdm_tb.v }
  - name: no2misc uart_rx
    spec: no2fpga/no2misc/rtl/uart_rx.v
    rtl: no2fpga/no2misc/rtl/*.v
    testbench: no2fpga/no2misc/sim/uart_tb.v
  - name: cc_popcount
    spec: pulp-platform/common_cells/src/cc_popcount.sv
    rtl: pulp-platform/common_cells/src/*.sv
    include: [pulp-platform/common_cells/include]
    testbench: pulp-platform/common_cells/test/cc_popcount_tb.sv
    simulator: verilator
    instance: i_popcount_w32
  - name: cc_binary_to_gray
    spec: pulp-platform/common_cells/src/cc_binary_to_gray.sv
    rtl: pulp-platform/common_cells/src/*.sv
    include: [pulp-platform/common_cells/include]
    testbench: pulp-platform/common_cells/test/cc_graycode_tb.sv
    simulator: verilator
    instance: dut_ab
  - { name: picorv32, spec: YosysHQ/picorv32/picorv32.core, target: test_ez }
  - { name: apio bcd-counter, spec: FPGAwars/apio-examples/examples/alhambra-ii/bcd-counter/apio.ini }
  - { name: apio bcd-counter-sv, spec: FPGAwars/apio-examples/examples/alhambra-ii/bcd-counter-sv/apio.ini }
  - { name: apio getting-started, spec: FPGAwars/apio-examples/examples/alhambra-ii/getting-started/apio.ini }
  - { name: apio upduino testbench, spec: FPGAwars/apio-examples/examples/upduino31/testbench/apio.ini }
  - name: nandland Debounce_Filter
    spec: nandland/getting-started-with-fpgas/chapter05/Debounce_Filter.v
    testbench: nandland/getting-started-with-fpgas/chapter05/Debounce_Filter_TB.v
  - name: nandland LFSR
    spec: nandland/getting-started-with-fpgas/chapter06/lfsr/Verilog/source/LFSR.v
    testbench: nandland/getting-started-with-fpgas/chapter06/lfsr/Verilog/sim/LFSR_TB.v
  - name: nandland FIFO
    spec: nandland/getting-started-with-fpgas/chapter06/memory/Verilog/source/FIFO.v
    rtl: nandland/getting-started-with-fpgas/chapter06/memory/Verilog/source/RAM_2Port.v
    testbench: nandland/getting-started-with-fpgas/chapter06/memory/Verilog/sim/FIFO_TB.v
  - name: nandland SPI_Master
    spec: nandland/spi-master/Verilog/source/SPI_Master.v
    testbench: nandland/spi-master/Verilog/sim/SPI_Master_TB.sv
  - name: projf sqrt_int
    spec: projf/projf-explore/lib/maths/sqrt_int.sv
    testbench: projf/projf-explore/lib/maths/xc7/sqrt_int_tb.sv
  - name: projf draw_line
    spec: projf/projf-explore/lib/graphics/draw_line.sv
    testbench: projf/projf-explore/lib/graphics/xc7/draw_line_tb.sv
  - name: projf divu_int
    spec: projf/projf-explore/lib/maths/divu_int.sv
    testbench: projf/projf-explore/lib/maths/test/divu_int.py
    params: { WIDTH: 8 }
  - { name: ben-marshall uart_rx, spec: ben-marshall/uart/rtl/uart_rx.v, testbench: ben-marshall/uart/test/tb_rx.v }
  - { name: ben-marshall uart_tx, spec: ben-marshall/uart/rtl/uart_tx.v, testbench: ben-marshall/uart/test/tb_tx.v }
  - { name: Hymel clock-divider, spec: ShawnHymel/introduction-to-fpga/07-*/example-01-testbench/apio.ini }
  - { name: Hymel memory, spec: ShawnHymel/introduction-to-fpga/08-*/example-02-memory-initialization/apio.ini }
  - name: Obijuan scicad1
    spec: Obijuan/open-fpga-verilog-tutorial/tutorial/ICESTICK/T24-uart-tx/scicad1.v
    rtl: Obijuan/open-fpga-verilog-tutorial/tutorial/ICESTICK/T24-uart-tx/*.v
    testbench: Obijuan/open-fpga-verilog-tutorial/tutorial/ICESTICK/T24-uart-tx/scicad1_tb.v
  - name: Obijuan romleds2
    spec: Obijuan/open-fpga-verilog-tutorial/tutorial/ICESTICK/T26-rom/romleds2.v
    rtl: Obijuan/open-fpga-verilog-tutorial/tutorial/ICESTICK/T26-rom/*.v
    testbench: Obijuan/open-fpga-verilog-tutorial/tutorial/ICESTICK/T26-rom/romleds2_tb.v
  - name: icebreaker gamepad
    spec: icebreaker-fpga/icebreaker-verilog-examples/icebreaker/gamepad/gamepad_mod.v
    testbench: icebreaker-fpga/icebreaker-verilog-examples/icebreaker/gamepad/gamepad_mod_tb.v
  - {
      name: cocotb dff,
      spec: cocotb/cocotb/examples/simple_dff/dff.sv,
      testbench: cocotb/cocotb/examples/simple_dff/test_dff.py,
    }
