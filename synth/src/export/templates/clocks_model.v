// For simulation only, in place of @MODULE@_clocks.v.

`timescale 1ns / 1ps
@IF pll@

module @MODULE@_pll (input wire clock_in, output reg clock_out = 0, output reg locked = 0);
    always #(500.0 / @CLOCK_MHZ@) clock_out = !clock_out;
    always @(posedge clock_in) locked <= 1;
endmodule
@END@
@IF flash_clock@

// Connect the flash's model to this module's input.
module @MODULE@_flash_clock (input wire flash_clock);
endmodule
@END@
