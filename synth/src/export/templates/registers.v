    reg [31:0] answer;
    // The last request was an enrolment that the lock forbade.
    reg locked_out = 0;
@IF drift@
    reg [31:0] drift;
@END@
@IF services@
    reg granted;
@END@

    task transfer(input write, input [4:0] offset, input [31:0] value);
        begin
@IF apb@
            {psel, penable, pwrite, paddr, pwdata} = {2'b10, write, offset, value};
            offer;
            rise;
            penable = 1;
            offer;
            if ({pready, pslverr} !== 2'b10) $fatal(1, "FAIL: pready is %b and pslverr %b", pready, pslverr);
            answer = prdata;
@END@
@IF wishbone@
            {wb_cyc, wb_stb, wb_we, wb_adr, wb_sel, wb_dat_w} = {2'b11, write, offset[4:2], 4'hf, value};
            repeat (2) begin
                offer;
                rise;
            end
            offer;
            if ({wb_ack, wb_err} !== 2'b10) $fatal(1, "FAIL: wb_ack is %b and wb_err %b", wb_ack, wb_err);
            answer = wb_dat_r;
@END@
@IF axi4-lite@
            {s_axi_awvalid, s_axi_wvalid, s_axi_arvalid, s_axi_bready, s_axi_rready} = {write, write, !write, 2'b11};
            {s_axi_awaddr, s_axi_araddr, s_axi_wstrb, s_axi_wdata} = {27'd0, offset, 27'd0, offset, 4'hf, value};
            offer;
            rise;
            offer;
            if ({s_axi_awready, s_axi_wready, s_axi_arready} !== {write, write, !write}) $fatal(1, "FAIL: not ready");
            rise;
            {s_axi_awvalid, s_axi_wvalid, s_axi_arvalid} = 0;
            offer;
            if ((write ? {s_axi_bvalid, s_axi_bresp} : {s_axi_rvalid, s_axi_rresp}) !== 3'b100) $fatal(1, "FAIL: no OKAY");
            answer = s_axi_rdata;
@END@
            rise;
        end
    endtask

    task serve(input [WIDTH-1:0] data, input integer length);
        integer sent;
        begin
            sent = 0;
            transfer(0, STATUS, 0);
            while (!(answer & IDLE)) begin
                if (answer & IN_READY) begin
                    transfer(1, DATA_IN, byte_of(data, length, sent));
                    sent = sent + 1;
                end else if (answer & OUT_VALID) begin
                    transfer(0, DATA_OUT, 0);
                    received = {received, answer[7:0]};
                end
                transfer(0, STATUS, 0);
            end
            check("KEY_VALID", (answer & KEY_VALID) != 0, key_valid && !locked_out);
@IF services@
            granted = (answer & GRANTED) != 0;
@END@
        end
    endtask

    task run(input integer request, input [WIDTH-1:0] data, input integer length);
        begin
            begin_request(request);
            serve(0, 0);
            transfer(0, HELPER_SIZE, 0);
            check("HELPER_SIZE", answer, HELPER_BYTES);
@IF services@
            if (request >= FIRST_SERVICE) transfer(1, SERVICE, request - FIRST_SERVICE);
            else transfer(1, COMMAND, request);
@ELSE@
            transfer(1, COMMAND, request);
@END@
@IF lock@
            locked_out = request == ENROLL && enrolment_lock;
@END@
            serve(data, length);
@IF drift@
            transfer(0, DRIFT, 0);
            drift = answer;
@END@
        end
    endtask

