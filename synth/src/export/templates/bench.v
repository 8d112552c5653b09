// A self-checking test bench. It prints PASS, or stops with $fatal.

@IF rings@
`timescale 1ns / 1ps
@END@
/* verilator lint_off WIDTH */
module @MODULE@_tb;
@DECLARATIONS@

    @MODULE@ circuit (
@CONNECTIONS@
    );

    // Byte `index` of a vector of `length` bytes. The first byte is the most significant.
    function [7:0] byte_of(input [WIDTH-1:0] vector, input integer length, input integer index);
        byte_of = index < length ? vector[8*(length-1-index) +: 8] : 8'h00;
    endfunction

    // A compiling simulator copies a task to every call, so what runs in each cycle does without this wide one.
    task check(input [8*40-1:0] what, input [WIDTH-1:0] found, input [WIDTH-1:0] expected);
        if (found !== expected) $fatal(1, "FAIL: %0s ends in %0h, not %0h", what, found[255:0], expected[255:0]);
    endtask

    // The inputs are set while the clock is low. `settle` lets the outputs follow, and `rise` ends the cycle.
    integer cycles;
@IF rings@
    localparam real TENTH = 100.0 / @CLOCK_MHZ@;
@ELSE@
    localparam TENTH = 1;
@END@
    task settle;
        #(4 * TENTH);
    endtask

    task rise;
        begin
            #(TENTH) clock = 1;
            #(5 * TENTH) clock = 0;
            cycles = cycles + 1;
            if (cycles > CYCLE_LIMIT) $fatal(1, "FAIL: still busy after %0d cycles", CYCLE_LIMIT);
        end
    endtask

    task start;
        begin
            $readmemh("@MODULE@_vectors.hex", vectors);
            cycles = 0;
            reset = 1;
            settle;
            rise;
            reset = 0;
        end
    endtask

@BODY@
endmodule
