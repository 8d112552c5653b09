// The clocks of the board `@BOARD@`, as the vendor's primitives.
@IF pll@

// From the board's oscillator of @OSCILLATOR_MHZ@ MHz to the block's @CLOCK_MHZ@ MHz. Hold the block in reset until it is `locked`.
module @MODULE@_pll (input wire clock_in, output wire clock_out, output wire locked);
@PLL@
endmodule
@END@
@IF flash_clock@

// The flash's clock has no ordinary pin.
module @MODULE@_flash_clock (input wire flash_clock);
@FLASH_CLOCK@
endmodule
@END@
