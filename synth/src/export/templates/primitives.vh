// For lint only: the iCE40 primitives as empty modules, with just the ports that are used.

module SB_LUT4 #(parameter [15:0] LUT_INIT = 0) (input I0, I1, I2, I3, output O);
endmodule
@IF board@

module @PLL@ #(parameter FEEDBACK_PATH = "SIMPLE", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0) (
    input @PLL_INPUT@, RESETB, BYPASS, output PLLOUTCORE, LOCK);
endmodule
@END@
