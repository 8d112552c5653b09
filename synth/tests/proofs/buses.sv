// The claims about the buses. Every input is free, and so is every output of the core or of its parts.

`define FREE_INPUTS \
    input clock, reset, counts_valid, noise_valid, private_key_ready, enrolment_lock, \
    input [15:0] counts_data, input [7:0] noise_data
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

`define AXI_INPUTS \
    input s_axi_awvalid, s_axi_wvalid, s_axi_bready, s_axi_arvalid, s_axi_rready, \
    input [31:0] s_axi_awaddr, s_axi_wdata, s_axi_araddr, input [3:0] s_axi_wstrb, input [2:0] s_axi_awprot, s_axi_arprot
`define AXI_OUTPUTS \
    wire s_axi_awready, s_axi_wready, s_axi_bvalid, s_axi_arready, s_axi_rvalid; \
    wire [1:0] s_axi_bresp, s_axi_rresp; \
    wire [31:0] s_axi_rdata;

// The same, for the address that was on offer in the cycle before it is taken.
module axi4_lite (`FREE_INPUTS, `AXI_INPUTS);
    `OUTPUTS
    `AXI_OUTPUTS
    block dut (.*);

    reg asked = 0, met_key = 0;
    always @(posedge clock) begin
        asked <= s_axi_araddr[4:2] == 3;
        met_key <= asked && s_axi_arready && private_key_valid;
    end
    always @* if (met_key) assert (s_axi_rdata == 0 && (!s_axi_rvalid || s_axi_rresp == 2));
endmodule

// While the lock is high or the core has blocked enrolment, the core is offered no enrolment and the rings are started
// for none. While the zeros of a refusal go out the core is offered nothing, and STATUS shows no key.
`define LOCK_HOLDS \
    (* hierconn *) wire \dut.mapped.core_command_valid , \dut.mapped.core_service_valid , \dut.mapped.core_enrolment_blocked ; \
    (* hierconn *) wire \dut.mapped.refusal_sending , \dut.mapped.refusal_is_latest ; \
    (* hierconn *) wire [1:0] \dut.mapped.core_command_data ; \
    (* hierconn *) wire [7:0] \dut.mapped.flags ; \
    wire forbidden = enrolment_lock || \dut.mapped.core_enrolment_blocked ; \
    reg was_forbidden = 0; \
    always @(posedge clock) was_forbidden <= forbidden; \
    always @* begin \
        if (forbidden) assert (!(\dut.mapped.core_command_valid && \dut.mapped.core_command_data == 1) && \dut.mapped.flags [5]); \
        if (was_forbidden) assert (!enrolling); \
        if (\dut.mapped.refusal_sending ) assert (!\dut.mapped.core_command_valid && !\dut.mapped.core_service_valid ); \
        if (\dut.mapped.refusal_is_latest ) assert (!\dut.mapped.flags [1]); \
    end

module apb_lock (`FREE_INPUTS, input psel, penable, pwrite, input [4:0] paddr, input [31:0] pwdata);
    `OUTPUTS
    wire pready, pslverr;
    wire [31:0] prdata;
    block dut (.*);
    `LOCK_HOLDS
endmodule

module wishbone_lock (`FREE_INPUTS, input wb_cyc, wb_stb, wb_we, input [2:0] wb_adr, input [3:0] wb_sel, input [31:0] wb_dat_w);
    `OUTPUTS
    wire wb_ack, wb_err, wb_stall;
    wire [31:0] wb_dat_r;
    block dut (.*);
    `LOCK_HOLDS
endmodule

module axi4_lite_lock (`FREE_INPUTS, `AXI_INPUTS);
    `OUTPUTS
    `AXI_OUTPUTS
    block dut (.*);
    `LOCK_HOLDS
endmodule
