// For simulation only: a SPI flash of 2 MiB in mode 0, which can be woken (AB), put to sleep (B9), asked for its
// identity (9F) and read (03). It starts asleep, as the FPGA leaves it, and `miso` is high while it does not answer.

`timescale 1ns / 1ps
module @MODULE@_flash #(
    // For $readmemh. A line such as @000100 in it sets the address of the bytes that follow. All others are erased.
    parameter FILE = "@MODULE@_record.hex"
) (
    input wire ss,
    input wire sck,
    input wire mosi,
    output wire miso
);
    localparam BYTES = 1 << 21, WAKING_NS = @WAKING_NS@;
    localparam [23:0] IDENTITY = 24'hef4015;

    reg [7:0] bytes [0:BYTES-1];
    // Set this for a flash that is absent, or whose bus a programmer holds.
    reg silent = 0;
    // The instruction and its address, from the top.
    reg [31:0] heard = 0;
    reg woken = 0, level = 1;
    real awake_from = 0;
    integer edges = 0, address;

    initial begin
        for (address = 0; address < BYTES; address = address + 1) bytes[address] = 8'hff;
        $readmemh(FILE, bytes);
    end

    assign miso = level | ss | silent;

    always @(posedge sck or posedge ss)
        if (ss) begin
            if (edges == 8 && heard[31:24] == 8'hab && !woken) begin
                woken <= 1;
                awake_from <= $realtime + WAKING_NS;
            end
            if (edges == 8 && heard[31:24] == 8'hb9) woken <= 0;
            edges <= 0;
        end else if (!silent) begin
            if (edges < 32) heard[31-edges] <= mosi;
            edges <= edges + 1;
        end

    always @(negedge sck or posedge ss)
        if (ss || !woken || $realtime < awake_from) level <= 1;
        else if (heard[31:24] == 8'h9f && edges >= 8 && edges < 32) level <= IDENTITY[31-edges];
        else if (heard[31:24] == 8'h03 && edges >= 32) level <= bytes[({8'd0, heard[23:0]} + edges / 8 - 4) % BYTES][7-edges%8];
endmodule
