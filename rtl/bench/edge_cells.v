// Models for a bench, of the iCE40's cells that Yosys's simulation library leaves empty. They give the nominal
// frequencies, with no jitter and no delay. On a board, the edges that they made are stimulus.
`timescale 1ns / 1ps

module SB_HFOSC (
    input CLKHFPU, CLKHFEN, TRIM0, TRIM1, TRIM2, TRIM3, TRIM4, TRIM5, TRIM6, TRIM7, TRIM8, TRIM9,
    output reg CLKHF = 1'b0
);
  parameter TRIM_EN = "0b0", CLKHF_DIV = "0b00";
  localparam real HALF = 500.0 / 48 * (CLKHF_DIV == "0b11" ? 8 : CLKHF_DIV == "0b10" ? 4 : CLKHF_DIV == "0b01" ? 2 : 1);
  always #(HALF) CLKHF = CLKHFPU && CLKHFEN && !CLKHF;
endmodule

module SB_LFOSC (
    input CLKLFPU, CLKLFEN,
    output reg CLKLF = 1'b0
);
  always #50000 CLKLF = CLKLFPU && CLKLFEN && !CLKLF;
endmodule

module SB_RGBA_DRV (
    input CURREN, RGBLEDEN, RGB0PWM, RGB1PWM, RGB2PWM,
    output RGB0, RGB1, RGB2
);
  parameter CURRENT_MODE = "0b0", RGB0_CURRENT = "0b000000", RGB1_CURRENT = "0b000000", RGB2_CURRENT = "0b000000";
  assign {RGB0, RGB1, RGB2} = {RGB0PWM, RGB1PWM, RGB2PWM};
endmodule

// One output of a PLL. It times the reference's second period, starts, and locks four of its own periods later.
module mtrom_pll_output #(
    parameter FEEDBACK_PATH = "SIMPLE", SELECT = "GENCLK", DIVR = 0, DIVF = 0, DIVQ = 0, SHIFTREG_DIV_MODE = 0
) (
    input reference, resetb, bypass,
    output clock,
    output reg lock = 1'b0
);
  localparam real SHIFTED = SHIFTREG_DIV_MODE ? 7 : 4;
  localparam real GAIN = (DIVF + 1.0) / (DIVR + 1.0)
      * (FEEDBACK_PATH == "SIMPLE" ? 1.0 / (1 << DIVQ) : FEEDBACK_PATH == "PHASE_AND_DELAY" ? SHIFTED : 1.0)
      / (SELECT == "GENCLK" ? 1.0 : SELECT == "GENCLK_HALF" ? 2.0 : SHIFTED);
  real half;
  reg  level = 1'b0;
  assign clock = bypass === 1'b1 ? reference : level;

  always begin
    wait (resetb !== 1'b0);
    repeat (2) @(posedge reference);
    half = $realtime;
    @(posedge reference) half = ($realtime - half) / GAIN / 2;
    if (SELECT == "SHIFTREG_90deg") #(half / 2);
    repeat (8) #(half) level = !level;
    #(half / 2) lock = 1'b1;
    #(half / 2) level = 1'b1;
    while (resetb !== 1'b0) #(half) level = !level;
    {level, lock} = 2'b00;
  end
endmodule

`define MTROM_PLL_PINS output LOCK, SDO, input EXTFEEDBACK, BYPASS, RESETB, LATCHINPUTVALUE, SDI, SCLK, input [7:0] DYNAMICDELAY
`define MTROM_PLL_PARAMETERS \
  parameter FEEDBACK_PATH = "SIMPLE", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0, SHIFTREG_DIV_MODE = 0; \
  parameter DELAY_ADJUSTMENT_MODE_FEEDBACK = "FIXED", DELAY_ADJUSTMENT_MODE_RELATIVE = "FIXED", FDA_FEEDBACK = 0; \
  parameter FDA_RELATIVE = 0, TEST_MODE = 0, EXTERNAL_DIVIDE_FACTOR = 1; \
  parameter PLLOUT_SELECT = "GENCLK", PLLOUT_SELECT_PORTA = "GENCLK", PLLOUT_SELECT_PORTB = "GENCLK"; \
  parameter ENABLE_ICEGATE = 0, ENABLE_ICEGATE_PORTA = 0, ENABLE_ICEGATE_PORTB = 0;
`define MTROM_PLL_OUTPUT(select) mtrom_pll_output #(FEEDBACK_PATH, select, DIVR, DIVF, DIVQ, SHIFTREG_DIV_MODE)

module SB_PLL40_CORE (input REFERENCECLK, output PLLOUTCORE, PLLOUTGLOBAL, `MTROM_PLL_PINS);
  `MTROM_PLL_PARAMETERS
  `MTROM_PLL_OUTPUT(PLLOUT_SELECT) out (REFERENCECLK, RESETB, BYPASS, PLLOUTCORE, LOCK);
  assign PLLOUTGLOBAL = PLLOUTCORE;
endmodule

module SB_PLL40_PAD (input PACKAGEPIN, output PLLOUTCORE, PLLOUTGLOBAL, `MTROM_PLL_PINS);
  `MTROM_PLL_PARAMETERS
  `MTROM_PLL_OUTPUT(PLLOUT_SELECT) out (PACKAGEPIN, RESETB, BYPASS, PLLOUTCORE, LOCK);
  assign PLLOUTGLOBAL = PLLOUTCORE;
endmodule

module SB_PLL40_2_PAD (input PACKAGEPIN, output PLLOUTCOREA, PLLOUTGLOBALA, PLLOUTCOREB, PLLOUTGLOBALB, `MTROM_PLL_PINS);
  `MTROM_PLL_PARAMETERS
  assign PLLOUTCOREA = PACKAGEPIN;
  `MTROM_PLL_OUTPUT(PLLOUT_SELECT_PORTB) b (PACKAGEPIN, RESETB, BYPASS, PLLOUTCOREB, LOCK);
  assign {PLLOUTGLOBALA, PLLOUTGLOBALB} = {PLLOUTCOREA, PLLOUTCOREB};
endmodule

module SB_PLL40_2F_CORE (input REFERENCECLK, output PLLOUTCOREA, PLLOUTGLOBALA, PLLOUTCOREB, PLLOUTGLOBALB, `MTROM_PLL_PINS);
  `MTROM_PLL_PARAMETERS
  `MTROM_PLL_OUTPUT(PLLOUT_SELECT_PORTA) a (REFERENCECLK, RESETB, BYPASS, PLLOUTCOREA, );
  `MTROM_PLL_OUTPUT(PLLOUT_SELECT_PORTB) b (REFERENCECLK, RESETB, BYPASS, PLLOUTCOREB, LOCK);
  assign {PLLOUTGLOBALA, PLLOUTGLOBALB} = {PLLOUTCOREA, PLLOUTCOREB};
endmodule

module SB_PLL40_2F_PAD (input PACKAGEPIN, output PLLOUTCOREA, PLLOUTGLOBALA, PLLOUTCOREB, PLLOUTGLOBALB, `MTROM_PLL_PINS);
  `MTROM_PLL_PARAMETERS
  `MTROM_PLL_OUTPUT(PLLOUT_SELECT_PORTA) a (PACKAGEPIN, RESETB, BYPASS, PLLOUTCOREA, );
  `MTROM_PLL_OUTPUT(PLLOUT_SELECT_PORTB) b (PACKAGEPIN, RESETB, BYPASS, PLLOUTCOREB, LOCK);
  assign {PLLOUTGLOBALA, PLLOUTGLOBALB} = {PLLOUTCOREA, PLLOUTCOREB};
endmodule
