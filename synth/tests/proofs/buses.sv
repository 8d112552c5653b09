// The claims that buses.rs proves. Every input is free, and so is every output of the core's parts.

`define FREE_INPUTS \
    input clock, reset, counts_valid, noise_valid, private_key_ready, input [15:0] counts_data, input [7:0] noise_data
`define OUTPUTS \
    wire counts_ready, noise_ready, done, key_valid, measure, enrolling, private_key_valid; \
    wire [7:0] private_key_data; \
    wire [127:0] key;

// While a private key is on offer, a read of DATA_OUT is refused and gives zero.
module apb (`FREE_INPUTS, input psel, penable, pwrite, input [4:0] paddr, input [31:0] pwdata);
    `OUTPUTS
    wire pready, pslverr;
    wire [31:0] prdata;
    block dut (.*);
    always @* if (private_key_valid && paddr == 5'h0c) assert (prdata == 0 && (pslverr || !psel || !penable));
endmodule

// The same, for the request that was taken in the cycle before. Its answer comes in the cycle after.
module wishbone (`FREE_INPUTS, input wb_cyc, wb_stb, wb_we, input [2:0] wb_adr, input [3:0] wb_sel, input [31:0] wb_dat_w);
    `OUTPUTS
    wire wb_ack, wb_err, wb_stall;
    wire [31:0] wb_dat_r;
    block dut (.*);

    reg asked = 0, met_key = 0;
    always @(posedge clock) begin
        asked <= wb_cyc && wb_stb && !wb_stall && wb_adr == 3;
        met_key <= asked && private_key_valid;
    end
    always @* if (met_key) assert (wb_dat_r == 0 && !wb_ack);
endmodule
